import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { scratchDirectory } from "./directory.js";
import { MAINTAINER, PLAIN_GIT, Repository } from "./git.js";
import { STAND_IN } from "./stand-in.js";

/** Makes a key for the tests of one file, and ends its agent after them. */
export function throwawayKey() {
  const keyring = { GNUPGHOME: "" };
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { env: { ...process.env, ...keyring }, stdio: "pipe" });
  beforeAll(() => {
    keyring.GNUPGHOME = mkdtempSync(join(tmpdir(), "gpg-"));
    const owner = `${MAINTAINER.name} <${MAINTAINER.email}>`;
    run("gpg", "--batch", "--passphrase=", "--quick-generate-key", owner, "ed25519", "sign", "never");
  });
  afterAll(() => {
    run("gpgconf", "--kill", "gpg-agent");
    rmSync(keyring.GNUPGHOME, { recursive: true, force: true });
  });
  return keyring;
}

/** A maintainer's checkout of the stand-in project, and its remote. */
export class Project {
  readonly root = scratchDirectory();
  readonly remote: Repository;
  readonly checkout: Repository;
  readonly env: NodeJS.ProcessEnv;

  constructor(keyring: NodeJS.ProcessEnv) {
    const [TMPDIR, npm_config_cache] = [join(this.root, "tmp"), join(this.root, "npm")];
    mkdirSync(TMPDIR);
    this.env = { ...PLAIN_GIT, ...keyring, TMPDIR, npm_config_cache, NODE_DISABLE_COMPILE_CACHE: "1" };
    this.remote = new Repository(join(this.root, "remote.git"), keyring).init("--bare");
    this.checkout = new Repository(join(this.root, "my checkout"), keyring).init();
    this.checkout.git("remote", "add", "origin", "../remote.git");
    this.checkout.git("config", "gpg.program", join(this.checkout.directory, "scripts/gpg"));
    this.publish(STAND_IN);
  }

  publish(files: Record<string, string>) {
    const commit = this.checkout.commit(files);
    this.checkout.git("push", "origin", "HEAD");
    return commit;
  }

  /** Takes the branch as the remote has it. */
  switchTo(branch: string) {
    this.checkout.git("fetch", "--tags", "--force", "origin");
    this.checkout.git("checkout", "-B", branch, `origin/${branch}`);
  }

  change(entry: string, branch = "main") {
    this.switchTo(branch);
    const log = readFileSync(join(this.checkout.directory, "CHANGELOG.md"), "utf8");
    return this.publish({ "CHANGELOG.md": log.replace("## Unreleased\n", `$&\n- ${entry}\n`) });
  }

  staged(...names: string[]) {
    return join(this.checkout.directory, "build/releases", ...names);
  }

  start(args: string[], env: NodeJS.ProcessEnv = {}) {
    const command = [process.execPath, resolve("build/release.cjs"), ...args];
    return new Program(["env", `--chdir=${this.checkout.directory}`, ...command], { ...this.env, ...env });
  }

  async release(...args: string[]) {
    return outputOf(await this.start(args).ended);
  }

  /** All that a run could leave behind. */
  state() {
    return {
      remote: this.remote.refs(),
      checkout: this.checkout.refs(),
      changes: this.checkout.git("status", "--porcelain"),
      staged: existsSync(this.staged()) ? readdirSync(this.staged()) : [],
      scratch: readdirSync(this.env.TMPDIR!),
    };
  }

  /** Expects the script to stop for that reason, and to leave no trace. */
  async stops(args: string[], reason: RegExp, env?: NodeJS.ProcessEnv) {
    const before = this.state();
    const { status, stderr } = await this.start(args, env).ended;
    expect(stderr).toMatch(reason);
    expect(status).toBe(1);
    expect(this.state()).toEqual(before);
  }
}
