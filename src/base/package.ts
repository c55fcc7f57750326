// The version of this build, and the path of its manual.
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
/** Filled in by the build: see scripts/build-version.ts. */
declare const BUILD_VERSION: string | undefined;

export const VERSION: string = typeof BUILD_VERSION === "string" ? BUILD_VERSION : "unbuilt";

/** Where the .deb installs the manual. */
export const PACKAGED_MANUAL = "/usr/share/doc/wpand";

/** A checkout and an npm package have docs/ beside the dist/bin/ that holds the running program. */
export function manualPage(name: string): string {
  const page = `docs/${name}.md`;
  const [, program = ""] = process.argv;
  const own = existsSync(program) ? [join(realpathSync(program), "../../..")] : [];
  return [...own, PACKAGED_MANUAL].map((directory) => join(directory, page)).find(existsSync) ?? `wpand's ${page}`;
}
