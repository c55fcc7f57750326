import { readdirSync, readFileSync } from "node:fs";
import type { Program } from "../../scripts/lab/process.js";

export const NOBODY = 65534;
export const AS_NOBODY = ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] as const;

/** The user namespace that stands in for root holds one user only. */
export const hasOtherUsers = /\s4294967295$/m.test(readFileSync("/proc/self/uid_map", "utf8"));

/** The real, effective, saved and file system user, the same four groups, and the one supplementary group. */
export const NOBODY_CREDENTIALS = Array(9).fill(NOBODY).join(" ");

/** Each set of IDs that a thread of the program has, written as `NOBODY_CREDENTIALS` is. */
export function credentialsOfThreads({ child: { pid } }: Program) {
  const idsOf = (thread: string) =>
    readFileSync(`/proc/${pid!}/task/${thread}/status`, "utf8")
      .match(/(?<=^(Uid|Gid|Groups):.*\s)\d+/gm)!
      .join(" ");
  return [...new Set(readdirSync(`/proc/${pid!}/task`).map(idsOf))];
}
