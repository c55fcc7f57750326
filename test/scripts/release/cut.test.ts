import { execFileSync } from "node:child_process";
import { appendFileSync, copyFileSync, readFileSync, rmSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { outputOf } from "../../../scripts/lab/process.js";
import { Project, throwawayKey } from "../../support/release.js";

// A test here cuts up to four releases.
vi.setConfig({ testTimeout: 400_000 });

const keyring = throwawayKey();
const POINTERS = ["latest-release", "latest-unstable", "full/latest-release", "full/latest-unstable"];

function changedRefs(before: Record<string, string>, after: Record<string, string>) {
  return Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
}

function messageOfTag({ remote }: Project, tag: string) {
  const message = remote.git("cat-file", "tag", tag).replace(/^[^]*?\n\n|\n-----BEGIN PGP[^]*/g, "");
  return message.replace(/\d{4}-\d\d-\d\d/g, "DATE");
}

/** A pointer names the commit itself, so it has no message. */
function expectPointer({ remote }: Project, pointer: string, version: string) {
  expect(remote.refs()[pointer]).toBe(remote.commitOf(version));
  expect(remote.refs()[`full/${pointer}`]).toBe(remote.commitOf(`full/${version}`));
}

test("a pre-release, its primary release, and a special release of that", async () => {
  const project = new Project(keyring);
  const { remote } = project;

  expect(await project.release("cut", "--push")).toContain("CI saw 1.02.00a1");
  expect(Object.keys(remote.refs()).sort()).toEqual([
    "1.02.00a1",
    "built/main",
    "full/1.02.00a1",
    "full/latest-unstable",
    "latest-unstable",
    "main",
  ]);
  expectPointer(project, "latest-unstable", "1.02.00a1");
  const firstNotes = "## 1.02.00a1 - DATE\n\n### Added\n\n- The first thing.";
  expect(messageOfTag(project, "1.02.00a1")).toBe(firstNotes);
  const firstBuild = remote.commitOf("built/main");

  const tested = project.change("The second thing.");
  await project.release("cut", "1.02.00", "--push");
  expect(remote.commitOf("1.02.00")).toBe(remote.commitOf("main"));
  expect(remote.commitOf("main^")).toBe(tested);
  expect(messageOfTag(project, "1.02.00")).toBe(`## 1.02.00 - DATE\n\n- The second thing.\n\n${firstNotes}`);
  expect(remote.git("show", "main:.default-version")).toBe("1.02.00");
  expect(remote.git("show", "main:package.json", "main:package-lock.json").match(/"1\.2\.0"/g)).toHaveLength(3);
  expect(remote.git("show", "main:CHANGELOG.md")).toMatch(/^# Changelog\n\n## Unreleased\n\n## 1.02.00 - \d{4}-/);
  expectPointer(project, "latest-release", "1.02.00");
  expectPointer(project, "latest-unstable", "1.02.00");
  remote.git("verify-tag", "1.02.00a1", "full/1.02.00a1", "1.02.00", "full/1.02.00");

  const filesOf = (name: string) => remote.git("ls-tree", "-r", "--name-only", name).split("\n");
  expect(filesOf("built/main")).toEqual(["dist/index.js", "dist/tiny.cjs"]);
  expect(remote.commitOf("built/main^")).toBe(firstBuild);
  expect(filesOf("full/1.02.00").sort()).toEqual([...filesOf("main"), ...filesOf("built/main")].sort());
  expect(remote.git("rev-parse", "full/1.02.00^@")).toBe(remote.git("rev-parse", "main", "built/main"));

  const tarball = project.staged("1.02.00", "tiny-1.2.0.tgz");
  execFileSync("gpg", ["--verify", `${tarball}.asc`, tarball], { env: { ...process.env, ...keyring }, stdio: "pipe" });
  const packed = execFileSync("tar", ["-xOf", tarball, "package/dist/tiny.cjs"], { encoding: "utf8" });
  expect(packed).toContain("'tiny 1.02.00'");
  expect(packed).toBe(remote.git("show", "full/1.02.00:dist/tiny.cjs"));

  project.change("A probe for one site.");
  const before = remote.refs();
  await project.release("cut", "1.02.00-field-trial", "--push");
  expect(changedRefs(before, remote.refs())).toEqual(["1.02.00-field-trial", "full/1.02.00-field-trial"]);
  expect(messageOfTag(project, "1.02.00-field-trial")).toBe("## 1.02.00-field-trial - DATE\n\n- A probe for one site.");
  remote.git("verify-tag", "1.02.00-field-trial", "full/1.02.00-field-trial");
});

test("main moves on, and the old series moves a pointer only forward", async () => {
  const project = new Project(keyring);
  const { remote } = project;
  const old = "release/1.02/master";
  const lastOfSeries = remote.commitOf("main");

  await project.release("open", "1.03.00a1");
  expect(remote.refs()).toEqual({ main: lastOfSeries });
  await project.release("push", "open-1.03.00a1");
  expect(remote.commitOf(old)).toBe(lastOfSeries);
  expect(remote.git("show", "main:.default-version")).toBe("1.03.00a1");
  expect(remote.git("show", "main:package.json")).toContain('"1.3.0-alpha.1"');

  project.switchTo("main");
  await project.release("cut", "--push");
  project.switchTo(old);
  await project.release("cut", "1.02.00", "--push");
  expectPointer(project, "latest-release", "1.02.00");
  expectPointer(project, "latest-unstable", "1.03.00a1");

  // Without an "open" first.
  project.change("A break with the past.");
  await project.release("cut", "2.00.00", "--push");
  expect(remote.commitOf("release/1.03/master")).toBe(remote.commitOf("1.03.00a1"));

  project.change("A back-ported fix.", old);
  const before = remote.refs();
  const output = await project.release("cut", "1.02.01", "--push");
  for (const pointer of POINTERS) expect(output).toContain(`==> ${pointer} stays at 2.00.00`);
  expect(changedRefs(before, remote.refs()).sort()).toEqual(["1.02.01", `built/${old}`, "full/1.02.01", old]);
  expect(messageOfTag(project, "1.02.01")).toBe("## 1.02.01 - DATE\n\n- A back-ported fix.");
  expect(remote.commitOf(`built/${old}^`)).toBe(remote.commitOf("full/1.02.00^2"));
});

test("a dry run shows the release and leaves nothing, also when npm has swallowed the flag", async () => {
  const project = new Project(keyring);
  const before = project.state();
  const output = outputOf(await project.start(["cut", "--push"], { npm_config_dry_run: "true" }).ended);
  expect(output).toMatch(/BEGIN PGP SIGNATURE[^]*\+## 1.02.00a1[^]*new -> \w+ {2}refs\/tags\/full\/1.02.00a1/);
  expect(await project.release("open", "2.00.00", "--dry-run")).toContain("refs/heads/release/1.02/master");
  expect(project.state()).toEqual(before);
});

test("a release waits for its review, and is then pushed whole or not at all", async () => {
  const project = new Project(keyring);
  const { remote, checkout } = project;
  const before = project.state();
  const push = ["push", "1.02.00"];

  expect(await project.release("cut", "1.02.00")).toContain("npm run release -- push 1.02.00");
  await project.release(...push, "--dry-run");
  expect(project.state()).toEqual({ ...before, staged: ["1.02.00"] });
  await project.stops(["cut", "1.02.00"], /1.02.00 is prepared already/);

  const tarball = project.staged("1.02.00", "tiny-1.2.0.tgz");
  copyFileSync(tarball, `${tarball}.good`);
  appendFileSync(tarball, "damage");
  await project.stops(push, /BAD signature/, { LC_ALL: "C" });
  copyFileSync(`${tarball}.good`, tarball);

  const staged = `--git-dir=${project.staged("1.02.00", "repository.git")}`;
  checkout.git(staged, "update-ref", "refs/heads/main", "main^");
  await project.stops(push, /refs\/heads\/main was changed after/);
  checkout.git(staged, "update-ref", "refs/heads/main", "1.02.00^{}");

  remote.write({ "hooks/update": '#!/bin/sh\n[ "$1" != refs/tags/full/latest-release ]\n' });
  await project.stops(push, /hook declined/);
  rmSync(`${remote.directory}/hooks/update`);

  remote.git("tag", "latest-release", "main");
  await project.stops(push, /latest-release \(stale info\)/);
  remote.git("tag", "--delete", "latest-release");

  project.change("Merged during the review.");
  await project.stops(push, /main \(stale info\)[^]*start afresh/);
  remote.git("update-ref", "refs/heads/main", "main^");

  await project.release(...push);
  expectPointer(project, "latest-release", "1.02.00");
  expect(readFileSync(`${checkout.directory}/.default-version`, "utf8")).toBe("1.02.00a1\n");
});
