// Where the manual is on this machine, for messages that point to a page.
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";

/** Where the .deb keeps it. */
export const PACKAGED_MANUAL = "/usr/share/doc/wpand";

/** A checkout and an npm package have docs/ beside the dist/bin/ that holds the running program. */
export function manualPage(name: string): string {
  const page = `docs/${name}.md`;
  const [, program = ""] = process.argv;
  const own = existsSync(program) ? [join(realpathSync(program), "../../..")] : [];
  return [...own, PACKAGED_MANUAL].map((directory) => join(directory, page)).find(existsSync) ?? `wpand's ${page}`;
}
