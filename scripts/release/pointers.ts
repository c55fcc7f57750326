import { compareVersions, kindOf, matchVersion, type Version } from "../version.js";
import { announce, stop } from "./shell.js";
import type { Workspace } from "./workspace.js";

const POINTERS = { primary: ["latest-release", "latest-unstable"], pre: ["latest-unstable"], special: [] } as const;

async function releaseAt({ clone }: Workspace, prefix: string, pointer: string): Promise<Version | undefined> {
  const commit = await clone.resolve(`refs/tags/${prefix}${pointer}^{}`);
  if (!commit) return undefined;
  const [release] = (await clone.gitLines("tag", `--points-at=${commit}`, "--no-column", "--list", `${prefix}[0-9]*`))
    .flatMap((tag) => matchVersion(tag.slice(prefix.length)) ?? [])
    .sort((left, right) => compareVersions(right, left));
  return release ?? stop(`the tag ${prefix}${pointer} points to no release; correct it on the remote, or delete it`);
}

/** Points each latest-* tag, or with the prefix `full/` its twin, at the commit, unless that would move it back. */
export async function advancePointers(
  workspace: Workspace,
  version: Version,
  prefix: "" | "full/",
  commit: string,
): Promise<void> {
  for (const pointer of POINTERS[kindOf(version)]) {
    const current = await releaseAt(workspace, prefix, pointer);
    if (current && compareVersions(version, current) <= 0) announce(`${prefix}${pointer} stays at ${current.text}`);
    else await workspace.movePointer(`${prefix}${pointer}`, commit);
  }
}
