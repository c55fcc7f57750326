// The generated files: a branch of their own, and a merge that joins them to the source.
import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Version } from "../version.js";
import { stop } from "./shell.js";
import type { Workspace } from "./workspace.js";

export const GENERATED = "dist";

export function generatedBranch(branch: string): string {
  return `built/${branch}`;
}

export async function requireOnlySource({ clone, branch }: Workspace): Promise<void> {
  if ((await clone.git("ls-files", GENERATED)) !== "") {
    stop(`${branch} holds generated files; remove ${GENERATED}/ from it with "git rm -r --cached"`);
  }
}

/** Builds HEAD, which must have its tag by now: the programs would otherwise name the commit in their version. */
export async function commitGenerated(
  workspace: Workspace,
  version: Version,
): Promise<{ built: string; full: string }> {
  const { clone, branch } = workspace;
  rmSync(join(clone.directory, GENERATED), { recursive: true, force: true });
  await clone.output("npm", "run", "prepare");

  const index = clone.with({ GIT_INDEX_FILE: join(workspace.directory, "index") });
  const commitOn = async (base: string, parents: string[], message: string): Promise<string> => {
    await index.git("read-tree", base);
    await index.git("add", "--force", GENERATED);
    const tree = await index.git("write-tree");
    return clone.git("commit-tree", tree, ...parents.flatMap((parent) => ["-p", parent]), "-m", message);
  };
  const last = await workspace.tipOf(generatedBranch(branch));
  const built = await commitOn("--empty", last ? [last] : [], `Build ${version.text}`);
  return { built, full: await commitOn("HEAD", ["HEAD", built], `Merge the generated files of ${version.text}`) };
}
