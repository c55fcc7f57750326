import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { outputOf, Program } from "../../../scripts/lab/process.js";
import { scratchDirectory } from "../../support/directory.js";
import { PLAIN_GIT, Repository } from "../../support/git.js";

/** Stands in for GitHub's client. A release is the file "assets". */
const GH = `#!/bin/sh
case $2 in
view) exec cat assets ;;
create) cat >notes; touch assets ;;
upload) basename "$4" | tr '~' . >>assets ;;
esac
echo "$*" >>asked
`;

function repositoryWith(version: string, ...pointers: string[]) {
  const repository = new Repository(scratchDirectory()).init();
  repository.commit({ "bin/gh": GH });
  repository.git("tag", "--annotate", "--message=Title\n\n- A change", version);
  for (const pointer of pointers) repository.git("tag", pointer);
  const { directory } = repository;
  const env = { ...PLAIN_GIT, PATH: `${join(directory, "bin")}:${process.env.PATH!}` };
  const command = ["env", `--chdir=${directory}`, resolve("scripts/release/attach"), version] as const;
  return {
    attach: async (...files: string[]) => outputOf(await new Program([...command, ...files], env).ended),
    read: (name: string) => readFileSync(join(directory, name), "utf8"),
  };
}

test.each([
  ["1.02.00", ["latest-release"], "--prerelease=false --latest=true"],
  ["1.01.03", [], "--prerelease=false --latest=false"],
  ["1.03.00rc1", [], "--prerelease=true --latest=false"],
])("the release of %s has the tag's message and the right marks", async (version, pointers, marks) => {
  const { attach, read } = repositoryWith(version, ...pointers);
  await attach("out/a.deb");
  expect(read("asked")).toMatch(
    new RegExp(`^release create ${version} .*${marks}\nrelease upload ${version} out/a.deb`),
  );
  expect(read("notes").trim()).toBe("Title\n\n- A change");
});

test("a second run adds only the files that are missing", async () => {
  const { attach, read } = repositoryWith("1.03.00rc1");
  await attach("out/a~rc1.deb", "out/a.tgz");
  await attach("out/a~rc1.deb", "out/b~rc1.deb", "out/a.tgz");
  expect(read("assets")).toBe("a.rc1.deb\na.tgz\nb.rc1.deb\n");
  expect(read("asked").match(/create/g)).toHaveLength(1);
});
