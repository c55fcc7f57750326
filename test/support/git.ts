import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Keeps the settings of whoever runs the tests away from the scratch repositories. */
export const PLAIN_GIT = {
  ...Object.fromEntries(
    Object.keys(process.env).flatMap((name) => (name.startsWith("GIT_") ? [[name, undefined]] : [])),
  ),
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
};

export const MAINTAINER = { name: "Test Key", email: "key@example.invalid" };

export class Repository {
  constructor(
    readonly directory: string,
    readonly env: NodeJS.ProcessEnv = {},
  ) {
    mkdirSync(directory, { recursive: true });
  }

  init(...options: string[]) {
    this.git("init", "--initial-branch=main", ...options);
    this.git("config", "user.name", MAINTAINER.name);
    this.git("config", "user.email", MAINTAINER.email);
    return this;
  }

  git(...args: string[]) {
    const env = { ...process.env, ...PLAIN_GIT, ...this.env };
    return execFileSync("git", args, { cwd: this.directory, env, encoding: "utf8", stdio: "pipe" }).trim();
  }

  /** A file that starts with #! is made executable. */
  write(files: Record<string, string>) {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.directory, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, { mode: content.startsWith("#!") ? 0o755 : 0o644 });
    }
  }

  commit(files: Record<string, string>) {
    this.write(files);
    this.git("add", "--force", ...Object.keys(files));
    this.git("commit", "--message=Change something");
    return this.commitOf("HEAD");
  }

  commitOf(name: string) {
    return this.git("rev-parse", `${name}^{commit}`);
  }

  /** Each ref with the object that it names. */
  refs(): Record<string, string> {
    const lines = this.git("for-each-ref", "--format=%(refname:lstrip=2) %(objectname)").split("\n");
    return Object.fromEntries(lines.map((line) => line.split(" ") as [string, string]));
  }
}
