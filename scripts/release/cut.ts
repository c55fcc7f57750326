// The checklist of a release. Every step works in the scratch clone.
import { kindOf, type Version } from "../version.js";
import { checkVersion, keepOldSeries, previousRelease } from "./branches.js";
import { dateChangelog } from "./changelog.js";
import { requireClean } from "./checkout.js";
import { commitGenerated, generatedBranch, requireOnlySource } from "./generated.js";
import { writeVersion } from "./manifests.js";
import { advancePointers } from "./pointers.js";
import { announce } from "./shell.js";
import { chooseKey, signFile } from "./signing.js";
import { packTarball, tryTarball } from "./tarball.js";
import type { Workspace } from "./workspace.js";

/** Returns the path of the signed tarball. */
export async function cut(workspace: Workspace, version: Version, namedKey: string | undefined): Promise<string> {
  const { clone, branch } = workspace;
  const previous = await previousRelease(workspace);
  await checkVersion(workspace, version, previous);
  await requireOnlySource(workspace);
  const notes = dateChangelog(clone.directory, version, new Date());
  const key = await chooseKey(clone, namedKey);
  writeVersion(clone.directory, version);
  const commit = await workspace.commit(`Release ${version.text}`);
  await advancePointers(workspace, version, "", commit);
  await keepOldSeries(workspace, version, previous);

  announce("Running .ci/run on the release commit");
  await clone.with({ CI: "true" }).show(".ci/run");
  await requireClean(clone, ".ci/run changed the clone, so it did not test what would be released");

  announce(`Tagging ${version.text}, building it, and tagging full/${version.text}`);
  await workspace.addSignedTag(version.text, commit, notes, key);
  const { built, full } = await commitGenerated(workspace, version);
  await workspace.addSignedTag(`full/${version.text}`, full, notes, key);
  await advancePointers(workspace, version, "full/", full);
  // A special release is a side shoot: its branch keeps its own version and its unreleased changes.
  if (kindOf(version) !== "special") {
    await workspace.moveBranch(branch, commit);
    await workspace.moveBranch(generatedBranch(branch), built);
  }

  announce("Packing, installing, running and signing the tarball");
  const tarball = await packTarball(workspace, version);
  await tryTarball(workspace, tarball, version);
  await signFile(clone, tarball, key);

  announce("For review: the tag and its commit");
  await clone.show("git", "show", `refs/tags/${version.text}`);
  return tarball;
}
