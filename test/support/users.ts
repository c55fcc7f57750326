import { readFileSync } from "node:fs";

export const NOBODY = 65534;
export const AS_NOBODY = ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] as const;

/** The user namespace that stands in for root holds one user only. */
export const hasOtherUsers = /\s4294967295$/m.test(readFileSync("/proc/self/uid_map", "utf8"));
