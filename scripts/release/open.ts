import { kindOf, readVersion, seriesOf, type Version } from "../version.js";
import { isOfLaterSeries, MAIN, maintenanceBranch } from "./branches.js";
import { writeVersion } from "./manifests.js";
import { announce, stop } from "./shell.js";
import type { Workspace } from "./workspace.js";

/** Leaves the series that main is on to a maintenance branch, and moves main on to `next`. */
export async function openSeries(workspace: Workspace, next: Version): Promise<void> {
  const { clone, branch } = workspace;
  if (branch !== MAIN) stop(`only ${MAIN} moves on to a new series, and this is ${branch}`);
  const current = readVersion(clone.directory);
  if (kindOf(next) === "special" || !isOfLaterSeries(next, current)) {
    stop(
      `${MAIN} is at ${current.text}; name a primary release or a pre-release of a series after ${seriesOf(current)}`,
    );
  }
  const maintenance = maintenanceBranch(current);
  if (await workspace.tipOf(maintenance)) announce(`${maintenance} exists, and stays as it is`);
  else await workspace.moveBranch(maintenance, await clone.git("rev-parse", "HEAD"));
  writeVersion(clone.directory, next);
  await workspace.moveBranch(MAIN, await workspace.commit(`Open ${MAIN} for ${seriesOf(next)}`));

  announce("For review: the commit");
  await clone.show("git", "show", "HEAD");
}
