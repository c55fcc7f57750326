import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readVersion } from "./version.js";

/** `git archive` writes the commit and its tags into this file. npm installs from GitHub by way of such an archive. */
const ARCHIVE_STAMP = "scripts/archive-stamp.txt";

interface Origin {
  commit: string;
  tags: string[];
  isDirty?: boolean;
}

function fromCheckout(root: string): Origin {
  const git = (...args: string[]): string =>
    execFileSync("git", args, { cwd: root, encoding: "utf8", stdio: "pipe" }).trim();
  try {
    // A full/ tag tracks dist/, which the build itself rewrites.
    const changes = git("--no-optional-locks", "status", "--porcelain", "--untracked-files=no", "--", ":!dist");
    const tags = git("tag", "--points-at", "HEAD", "--no-column").split("\n");
    return { commit: git("rev-parse", "--short", "HEAD"), tags, isDirty: changes !== "" };
  } catch {
    return { commit: "unknown", tags: [] };
  }
}

function fromArchive(root: string): Origin {
  const path = join(root, ARCHIVE_STAMP);
  const stamp = existsSync(path) ? readFileSync(path, "utf8") : "";
  const tags = Array.from(stamp.matchAll(/tag: ([^\s,]+)/g), ([, tag = ""]) => tag);
  return { commit: /^[0-9a-f]+/.exec(stamp)?.[0] ?? "unknown", tags };
}

/** What `--version` shows: `1.02.03` for the release itself, and `1.02.03 (COMMIT)` for anything else. */
export function buildVersion(root: string): string {
  const { text } = readVersion(root);
  // Without a .git of our own, git would describe whichever repository lies around this directory.
  const { commit, tags, isDirty } = existsSync(join(root, ".git")) ? fromCheckout(root) : fromArchive(root);
  if (isDirty) return `${text} (${commit}-dirty)`;
  return tags.includes(text) || tags.includes(`full/${text}`) ? text : `${text} (${commit})`;
}
