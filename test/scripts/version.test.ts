import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildVersion } from "../../scripts/build-version.js";
import { WPANCTL, WPAND } from "../../scripts/lab/host.js";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { versionDisagreements, writeVersion } from "../../scripts/release/manifests.js";
import { compareVersions, parseVersion, readVersion, toDebianVersion, toSemver } from "../../scripts/version.js";
import { scratchDirectory } from "../support/directory.js";
import { Repository } from "../support/git.js";

/** Oldest first, each with its semver and its Debian version. */
const VERSIONS = [
  ["0.99.99", "0.99.99", "0.99.99"],
  ["0.100.00", "0.100.0", "0.100.00"],
  ["1.02.03a9", "1.2.3-alpha.9", "1.02.03~a9"],
  ["1.02.03a9-foo-bar", "1.2.3-alpha.9.foo-bar", "1.02.03~a9+foo.bar"],
  ["1.02.03a10", "1.2.3-alpha.10", "1.02.03~a10"],
  ["1.02.03b1", "1.2.3-beta.1", "1.02.03~b1"],
  ["1.02.03rc1", "1.2.3-rc.1", "1.02.03~rc1"],
  ["1.02.03", "1.2.3", "1.02.03"],
  ["1.02.03-special", "1.2.3-special", "1.02.03+special"],
  ["1.02.04a0", "1.2.4-alpha.0", "1.02.04~a0"],
  ["10.00.00", "10.0.0", "10.00.00"],
] as const;

test(".default-version, package.json and the lock file agree", () => {
  expect(versionDisagreements(".")).toEqual([]);
});

test.each([
  ["wpand", WPAND],
  ["wpanctl", WPANCTL],
])("%s shows the declared version", async (name, program) => {
  const shown = outputOf(await new Program([...program, "--version"]).ended);
  expect(shown.replace(/ \(\w+(-dirty)?\)/, "")).toBe(`${name} ${readVersion(".").text}\n`);
});

test("a disagreement is named, and writing a version changes nothing else", () => {
  const root = scratchDirectory();
  const files = ["package.json", "package-lock.json"];
  for (const file of files) copyFileSync(file, join(root, file));
  writeFileSync(join(root, ".default-version"), "9999.00.00\n");
  expect(versionDisagreements(root).map((line) => line.split(" ")[0])).toEqual([...files, "package-lock.json"]);
  writeVersion(root, parseVersion("9999.00.00"));
  expect(versionDisagreements(root)).toEqual([]);
  writeVersion(root, readVersion("."));
  for (const file of files) expect(readFileSync(join(root, file), "utf8")).toBe(readFileSync(file, "utf8"));
});

test.each(VERSIONS)("%s is %s to npm and %s to dpkg", (text, semver, debian) => {
  expect([toSemver(parseVersion(text)), toDebianVersion(parseVersion(text))]).toEqual([semver, debian]);
});

test("versions have one order, and dpkg agrees with it", () => {
  const versions = VERSIONS.map(([text]) => parseVersion(text));
  for (const [at, version] of versions.entries()) {
    const signs = versions.map((other) => Math.sign(compareVersions(version, other)));
    expect(signs).toEqual(versions.map((_, otherAt) => Math.sign(at - otherAt)));
    const next = versions[at + 1];
    if (next) execFileSync("dpkg", ["--compare-versions", toDebianVersion(version), "lt", toDebianVersion(next)]);
  }
});

test("anything else is no version", () => {
  const wrong = ["", "1.2.3", "v1.02.03", "01.02.03", "1.002.03", "1.02", "1.02.03a", "1.02.03a01", "1.02.03c1"];
  const wrongNames = ["-", "-1", "-a.b", "-a b", "-a/b", "-a-", `-${"a".repeat(33)}`].map((name) => `1.02.03${name}`);
  for (const text of [...wrong, ...wrongNames]) expect(() => parseVersion(text), text).toThrow(/is no version/);
});

test.each(["utf8", "utf16le"] as const)(".default-version may be saved on Windows, in %s", (encoding) => {
  const root = scratchDirectory();
  writeFileSync(join(root, ".default-version"), "\ufeff1.02.03 \r\n", encoding);
  expect(readVersion(root).text).toBe("1.02.03");
});

describe("the version of a build", () => {
  function checkout() {
    const repository = new Repository(scratchDirectory()).init();
    const stamping = [".gitattributes", "scripts/archive-stamp.txt"].map((file) => [file, readFileSync(file, "utf8")]);
    repository.commit({ ".default-version": "1.02.03\n", source: "", "dist/built": "" });
    repository.commit(Object.fromEntries(stamping) as Record<string, string>);
    return { repository, root: repository.directory, commit: repository.git("rev-parse", "--short", "HEAD") };
  }

  test.each(["1.02.03", "full/1.02.03"])("names the commit unless that is the tag %s, unchanged", (tag) => {
    const { repository, root, commit } = checkout();
    for (const other of ["latest-release", "1.02.02", "1.02.03-special"]) repository.git("tag", other);
    expect(buildVersion(root)).toBe(`1.02.03 (${commit})`);
    repository.git("tag", "--message=notes", tag);
    repository.write({ "dist/built": "again", untracked: "" });
    expect(buildVersion(root)).toBe("1.02.03");
    repository.write({ source: "edited" });
    expect(buildVersion(root)).toBe(`1.02.03 (${commit}-dirty)`);
  });

  test("comes from an archive's stamp, and never from the repository around it", () => {
    const { repository, commit } = checkout();
    const outer = new Repository(scratchDirectory()).init();
    outer.commit({ "copy/.default-version": "1.02.03\n" });
    outer.git("tag", "1.02.03");
    const copy = join(outer.directory, "copy");
    expect(buildVersion(copy)).toBe("1.02.03 (unknown)");
    const unpack = () => {
      repository.git("archive", `--output=${copy}.tar`, "HEAD");
      execFileSync("tar", ["-xf", `${copy}.tar`, "-C", copy]);
      return buildVersion(copy);
    };
    expect(unpack()).toBe(`1.02.03 (${commit})`);
    repository.git("tag", "1.02.03");
    expect(unpack()).toBe("1.02.03");
  });
});
