import { readFileSync } from "node:fs";

export interface LockedPackage {
  /** Where it is installed, such as `node_modules/koffi`. */
  path: string;
  /** Its name in the registry, which an alias does not change. */
  name: string;
  version: string;
  integrity: string;
  license?: string;
  dev?: boolean;
}

/** Every dependency in package-lock.json, with all the fields of its entry. */
export function lockedPackages(): LockedPackage[] {
  type Entry = Omit<LockedPackage, "path" | "name">;
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8")) as { packages: Record<string, Entry> };
  return Object.entries(packages)
    .filter(([path]) => path !== "")
    .map(([path, entry]) => ({ path, name: path.replace(/.*node_modules\//, ""), ...entry }));
}
