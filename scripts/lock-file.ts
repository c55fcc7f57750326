import { readFileSync } from "node:fs";
import { join } from "node:path";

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
export function lockedPackages(root: string = "."): LockedPackage[] {
  type Entry = Omit<LockedPackage, "path" | "name">;
  const text = readFileSync(join(root, "package-lock.json"), "utf8");
  const { packages } = JSON.parse(text) as { packages: Record<string, Entry> };
  return Object.entries(packages)
    .filter(([path]) => path !== "")
    .map(([path, entry]) => ({ path, name: path.replace(/.*node_modules\//, ""), ...entry }));
}

export function runTimePackages(root?: string): LockedPackage[] {
  return lockedPackages(root).filter(({ dev }) => !dev);
}
