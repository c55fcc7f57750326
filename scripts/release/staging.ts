// Finished work waits under build/releases/ for its review and its push.
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { listOf, optional, record, text } from "../../src/base/check.js";
import { messageOf, naming } from "../../src/base/errors.js";
import { quoted } from "../../src/base/text.js";
import { findRemote } from "./checkout.js";
import { announce, type Shell, stop } from "./shell.js";
import { signatureOf, verifyFile } from "./signing.js";
import type { RefUpdate, Workspace } from "./workspace.js";

const PLAN = "plan.json";
const REPOSITORY = "repository.git";

interface Plan {
  remote: string;
  updates: RefUpdate[];
  tarball: string | undefined;
}

const checkPlan = record<Plan>({
  remote: text,
  updates: listOf(record<RefUpdate>({ ref: text, from: optional(text), to: text })),
  tarball: optional(text),
});

export function stagingDirectory(checkout: Shell, name: string): string {
  if (!/^\w[\w.-]{0,99}$/.test(name)) stop(`${quoted(name)} is not the name of a release`);
  return join(checkout.directory, "build/releases", name);
}

export function requireUnstaged(directory: string): void {
  if (existsSync(directory)) stop(`${basename(directory)} is prepared already; push it, or delete ${directory}`);
}

/** The directory appears whole, or not at all. */
export async function stage(workspace: Workspace, directory: string, remote: string, tarball?: string): Promise<void> {
  const partial = `${directory}.partial`;
  const discard = (): void => rmSync(partial, { recursive: true, force: true });
  discard();
  try {
    mkdirSync(partial, { recursive: true });
    await workspace.clone.git("clone", "--quiet", "--bare", ".", join(partial, REPOSITORY));
    for (const file of tarball ? [tarball, signatureOf(tarball)] : [])
      copyFileSync(file, join(partial, basename(file)));
    const plan: Plan = { remote, updates: workspace.updates, tarball: tarball && basename(tarball) };
    writeFileSync(join(partial, PLAN), `${JSON.stringify(plan, null, 2)}\n`);
    renameSync(partial, directory);
  } finally {
    discard();
  }
}

export function listUpdates(updates: RefUpdate[]): void {
  for (const { ref, from, to } of updates) {
    console.log(`  ${(from ?? "new").slice(0, 10).padStart(10)} -> ${to.slice(0, 10)}  ${ref}`);
  }
}

export function explainReview(directory: string): void {
  announce(`Nothing is pushed yet. The result is in ${directory}`);
  console.log(`  To look closer:  git --git-dir=${join(directory, REPOSITORY)} log --all --graph`);
  console.log(`  To publish:      npm run release -- push ${basename(directory)}`);
  console.log("  To give it up:   delete the directory");
}

/** The remote takes every ref or none, and none if any has moved since the clone. */
export async function push(checkout: Shell, directory: string, isDryRun: boolean): Promise<void> {
  const name = basename(directory);
  const file = join(directory, PLAN);
  if (!existsSync(file)) stop(`nothing is prepared in ${directory}; run "cut" or "open" first`);
  const { remote, updates, tarball } = naming(file, () => checkPlan(JSON.parse(readFileSync(file, "utf8"))));
  const repository = checkout.with({ GIT_DIR: join(directory, REPOSITORY) });
  for (const { ref, to } of updates) {
    if ((await repository.resolve(ref)) !== to) stop(`${ref} was changed after ${name} was prepared; start afresh`);
  }
  if (tarball) await verifyFile(checkout, join(directory, tarball));

  announce(`Pushing to ${remote}`);
  listUpdates(updates);
  const { pushUrl } = await findRemote(checkout, remote);
  const options = ["--atomic", "--no-follow-tags", ...(isDryRun ? ["--dry-run"] : [])];
  const leases = updates.map(({ ref, from = "" }) => `--force-with-lease=${ref}:${from}`);
  try {
    await repository.git("push", ...options, ...leases, "--", pushUrl, ...updates.map(({ ref }) => `${ref}:${ref}`));
  } catch (error) {
    stop(`${messageOf(error)}\nIf ${remote} has moved on, delete ${directory} and start afresh; otherwise push again.`);
  }
  if (isDryRun) {
    announce("Dry run: nothing was pushed");
    return;
  }
  announce(`Pushed ${name}. To catch up: git fetch --tags --force ${remote} && git merge --ff-only`);
  if (tarball) console.log(`  Upload ${join(directory, tarball)} and its signature.`);
}
