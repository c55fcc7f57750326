// The run-time dependencies, cut down to what one architecture loads.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runTimePackages } from "../lock-file.js";
import { filesIn } from "./tree.js";

/** By Debian's names: the binaries of koffi and of serialport. */
export const ARCHITECTURES = {
  amd64: /\/linux_x64\/|\/linux-x64\/.*glibc/,
  arm64: /\/linux_arm64\/|\/linux-arm64\/.*glibc/,
  armhf: /\/linux_armhf\/|\/linux-arm\/.*glibc/,
} as const;
export type Architecture = keyof typeof ARCHITECTURES;

const LOADABLE = /\.([cm]?js|json|d\.[cm]?ts)$/;
const NEVER_LOADED = /\/(\.|(tests?|docs?|examples|benchmarks|vendor)\/|koffi\/src\/)/;

export function moduleFiles(architecture: Architecture): string[] {
  const isKept = (path: string): boolean =>
    path.endsWith(".node") ? ARCHITECTURES[architecture].test(path) : LOADABLE.test(path) && !NEVER_LOADED.test(path);
  const files = runTimePackages().flatMap(({ path }) => filesIn(path).map((file) => join(path, file)));
  return [...new Set(files)].filter(isKept);
}

/** The newest version of the C library whose symbols the binaries among `files` use. */
export function libcVersion(files: string[]): string {
  const minors = files
    .filter((path) => path.endsWith(".node"))
    .flatMap((path) => Array.from(readFileSync(path, "latin1").matchAll(/GLIBC_2\.(\d+)/g), ([, minor]) => minor));
  return `2.${Math.max(...minors.map(Number))}`;
}

/** Each dependency's own terms, which cover its copy in dist/bin as well. */
export function moduleLicences(): string[] {
  return runTimePackages().map(({ path, name, version, license = "see its package.json" }) => {
    const file = readdirSync(path).find((entry) => /^licen[cs]e/i.test(entry));
    const terms = file === undefined ? "" : `\n${readFileSync(join(path, file), "utf8").trim()}\n`;
    return `== ${name} ${version}: ${license} ==\n${terms}`;
  });
}
