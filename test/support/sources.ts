import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";

/** Copies the work tree into a new repository, where a build disturbs no other test. */
export function copySources(directory: string) {
  const git = (cwd: string, ...args: string[]) => execFileSync("git", args, { cwd, encoding: "utf8" });
  const files = git(".", "-c", "safe.directory=*", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter((path) => existsSync(path) && path !== "node_modules"))
    cpSync(file, join(directory, file));
  git(directory, "init", "--quiet");
  git(directory, "add", "--all");
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgSign=false"];
  git(directory, ...identity, "commit", "--quiet", "--no-verify", "--message=Copy");
  execFileSync("cp", ["--recursive", "node_modules/", join(directory, "node_modules")]);
}
