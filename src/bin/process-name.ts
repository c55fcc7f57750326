// The name that a program was started by, and how it shows to ps, pidof and pgrep.
import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../base/errors.js";

/** `wpand`, `wpantund` or `wpanctl`, unless someone has made a link by another name. */
function programName(): string {
  return basename(process.argv[1] ?? "wpand", ".cjs");
}

/** Under this name the daemon takes the configuration as leniently as wpantund does. */
export function isWpantund(): boolean {
  return programName() === "wpantund";
}

/** Takes "node" out of the process list, and shows `args` after the program's path: scripts tell daemons apart by them. */
export function nameProcess(args: readonly string[]): void {
  process.title = [process.argv[1], ...args].join(" ");
  // Node.js has put the title's first 15 bytes here, which are only the start of the path. A chroot may lack /proc.
  attempt(() => writeFileSync("/proc/self/comm", programName()));
}
