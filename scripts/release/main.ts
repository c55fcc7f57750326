// What `npm run release` runs. docs/releasing.md describes it.
import { Command, Option } from "commander";
import { messageOf } from "../../src/base/errors.js";
import { parseVersion, readVersion } from "../version.js";
import { openCheckout } from "./checkout.js";
import { cut } from "./cut.js";
import { openSeries } from "./open.js";
import { announce, type Shell } from "./shell.js";
import { explainReview, listUpdates, push, requireUnstaged, stage, stagingDirectory } from "./staging.js";
import { inWorkspace, type Workspace } from "./workspace.js";

interface Options {
  remote: string;
  dryRun?: boolean;
  push?: boolean;
  key?: string;
}

/** Does the work in a scratch clone, and returns the path of a tarball if it made one. */
type Job = (workspace: Workspace) => Promise<string | undefined>;

async function prepare(checkout: Shell, name: string, options: Options, job: Job): Promise<void> {
  const directory = stagingDirectory(checkout, name);
  requireUnstaged(directory);
  await inWorkspace(checkout, options.remote, async (workspace) => {
    const tarball = await job(workspace);
    announce(`For review: the changes to ${options.remote}`);
    listUpdates(workspace.updates);
    if (!options.dryRun) await stage(workspace, directory, options.remote, tarball);
  });
  if (options.dryRun) announce("Dry run: nothing was kept or pushed");
  else if (options.push) await push(checkout, directory, false);
  else explainReview(directory);
}

const interruption = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => interruption.abort(new Error(`interrupted by ${signal}`)));
}

const program = new Command("npm run release --").description("Cuts a release. See docs/releasing.md.");

function command(usage: string, description: string): Command {
  // Without a `--` before it, npm keeps --dry-run for itself and only sets this variable.
  const dryRun = new Option("--dry-run", "do every step, then keep and push nothing").env("npm_config_dry_run");
  return program.command(usage).description(description).addOption(dryRun);
}

function preparing(usage: string, description: string): Command {
  return command(usage, description)
    .option("--remote <name>", "the git remote to clone and to push to", "origin")
    .option("--push", "push at once, with no pause for review");
}

preparing("cut [version]", "prepare a release of the current branch; by default, of the version in .default-version")
  .option("--key <id>", "the OpenPGP key to sign with; by default, git's")
  .action(async (typed: string | undefined, options: Options) => {
    const checkout = await openCheckout(interruption.signal);
    const version = typed === undefined ? readVersion(checkout.directory) : parseVersion(typed);
    await prepare(checkout, version.text, options, (workspace) => cut(workspace, version, options.key));
  });

preparing("open <version>", "prepare release/M.mm/master for main's series, and move main on to a later one").action(
  async (typed: string, options: Options) => {
    const next = parseVersion(typed);
    const job: Job = (workspace) => openSeries(workspace, next).then(() => undefined);
    await prepare(await openCheckout(interruption.signal), `open-${next.text}`, options, job);
  },
);

command("push <name>", "push what cut or open has prepared").action(
  async (name: string, { dryRun = false }: Pick<Options, "dryRun">) => {
    const checkout = await openCheckout(interruption.signal);
    await push(checkout, stagingDirectory(checkout, name.trim()), dryRun);
  },
);

program.parseAsync().catch((error: unknown) => {
  console.error(`release: stopped: ${messageOf(error)}`);
  process.exitCode = 1;
});
