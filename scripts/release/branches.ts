// Which version may come from which branch.
import { compareVersions, kindOf, matchVersion, readVersion, seriesOf, type Version } from "../version.js";
import { stop } from "./shell.js";
import type { Workspace } from "./workspace.js";

export const MAIN = "main";

export function maintenanceBranch(version: Version): string {
  return `release/${seriesOf(version)}/master`;
}

export function isOfLaterSeries(version: Version, than: Version): boolean {
  return seriesOf(version) !== seriesOf(than) && compareVersions(version, than) > 0;
}

/** The newest primary release or pre-release in the history of HEAD. */
export async function previousRelease({ clone }: Workspace): Promise<Version | undefined> {
  return (await clone.gitLines("tag", "--merged=HEAD", "--no-column"))
    .flatMap((tag) => matchVersion(tag) ?? [])
    .filter((version) => kindOf(version) !== "special")
    .sort(compareVersions)
    .at(-1);
}

function checkSpecial({ text, special = "" }: Version, previous: Version | undefined): void {
  if (!previous) stop(`${text} would be named after a release, and this branch has none yet`);
  const expected = `${previous.text}-${special}`;
  if (text !== expected) stop(`a special release is named after the branch's last release; call it ${expected}`);
}

export async function checkVersion(workspace: Workspace, version: Version, previous?: Version): Promise<void> {
  const { branch, clone } = workspace;
  for (const tag of [version.text, `full/${version.text}`]) {
    if (await clone.resolve(`refs/tags/${tag}`)) stop(`the tag ${tag} exists already; name a new version`);
  }
  if (kindOf(version) === "special") {
    checkSpecial(version, previous);
    return;
  }

  const maintenance = maintenanceBranch(version);
  const home = (await workspace.tipOf(maintenance)) ? maintenance : MAIN;
  if (branch !== home) stop(`${version.text} is released from ${home}, not from ${branch}`);
  if (previous && compareVersions(version, previous) < 0) {
    stop(`${version.text} is older than ${previous.text}, which ${branch} has released`);
  }
  const declared = readVersion(clone.directory);
  if (isOfLaterSeries(declared, version)) {
    stop(`${branch} has moved on to ${declared.text}; make the branch ${maintenance} and release from there`);
  }
}

/** When main releases a new series without having been opened for it, the old one gets its branch all the same. */
export async function keepOldSeries(workspace: Workspace, version: Version, previous?: Version): Promise<void> {
  if (workspace.branch !== MAIN || !previous || !isOfLaterSeries(version, previous)) return;
  const maintenance = maintenanceBranch(previous);
  if (await workspace.tipOf(maintenance)) return;
  await workspace.moveBranch(maintenance, await workspace.clone.git("rev-parse", `refs/tags/${previous.text}^{}`));
}
