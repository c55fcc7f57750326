import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { currentBranch, findRemote, requireClean } from "./checkout.js";
import { announce, type Shell, stop } from "./shell.js";

/** A change to one of the remote's refs. It applies only while the ref is still at `from`, or absent without one. */
export interface RefUpdate {
  ref: string;
  from: string | undefined;
  to: string;
}

/** A fresh clone of the remote, and the changes to its refs that are to be pushed. */
export class Workspace {
  readonly clone: Shell;
  readonly updates: RefUpdate[] = [];

  constructor(
    checkout: Shell,
    readonly directory: string,
    readonly branch: string,
  ) {
    this.clone = checkout.at(join(directory, "clone"));
  }

  /** Where the remote has a branch, if it does. */
  tipOf(branch: string): Promise<string | undefined> {
    return this.clone.resolve(`refs/remotes/origin/${branch}`);
  }

  async moveBranch(branch: string, to: string): Promise<void> {
    await this.#move({ ref: `refs/heads/${branch}`, from: await this.tipOf(branch), to });
  }

  async movePointer(tag: string, to: string): Promise<void> {
    const ref = `refs/tags/${tag}`;
    await this.#move({ ref, from: await this.clone.resolve(ref), to });
  }

  async addSignedTag(tag: string, commit: string, message: string, key: string): Promise<void> {
    const file = join(this.directory, "tag-message");
    writeFileSync(file, `${message}\n`);
    // By default, git would take Markdown's headings for comments.
    const options = ["--cleanup=whitespace", `--file=${file}`, `--local-user=${key}`];
    await this.clone.git("-c", "gpg.format=openpgp", "tag", ...options, tag, commit);
    const ref = `refs/tags/${tag}`;
    this.updates.push({ ref, from: undefined, to: await this.clone.git("rev-parse", ref) });
  }

  async commit(message: string): Promise<string> {
    await this.clone.git("commit", "--all", `--message=${message}`);
    return this.clone.git("rev-parse", "HEAD");
  }

  async #move(update: RefUpdate): Promise<void> {
    await this.clone.git("update-ref", update.ref, update.to);
    this.updates.push(update);
  }
}

/** Clones the branch that is checked out, once the checkout is clean and level with the remote. */
export async function inWorkspace<T>(
  checkout: Shell,
  remoteName: string,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  await requireClean(checkout, "the checkout is not clean; commit, stash or remove these");
  const branch = await currentBranch(checkout);
  const { fetchUrl } = await findRemote(checkout, remoteName);
  // Outside the checkout, so that Node.js cannot fall back on the checkout's node_modules.
  const directory = mkdtempSync(join(tmpdir(), "wpand-release-"));
  try {
    announce(`Cloning ${branch} from ${remoteName}`);
    const workspace = new Workspace(checkout, directory, branch);
    const options = ["--quiet", "--no-checkout", "--origin=origin", "--config=core.autocrlf=false"];
    await checkout.git("clone", ...options, "--", fetchUrl, workspace.clone.directory);
    const tip = (await workspace.tipOf(branch)) ?? stop(`${remoteName} has no branch ${branch}; push it first`);
    if (tip !== (await checkout.resolve("HEAD"))) {
      stop(`${branch} differs from ${remoteName}/${branch}; pull or push first`);
    }
    await workspace.clone.git("checkout", "--quiet", "--detach", tip);
    return await work(workspace);
  } finally {
    rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
  }
}
