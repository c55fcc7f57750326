import { readFileSync } from "node:fs";

/** Takes the parts of a name apart, since an interface's name may hold a dot. Undefined where a chroot hides it. */
export function readSysctl(...parts: string[]): string | undefined {
  try {
    return readFileSync(`/proc/sys/${parts.join("/")}`, "utf8").trim();
  } catch {
    return undefined;
  }
}

export function isSysctlOff(name: string): boolean {
  return readSysctl(...name.split(".")) === "0";
}
