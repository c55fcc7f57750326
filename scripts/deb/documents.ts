// The manual and the examples, in /usr/share/doc/wpand.
import { readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { PACKAGED_MANUAL } from "../../src/base/package.js";
import type { ServiceFile } from "../../src/bin/install/files.js";
import { changelog, copyright, type Stamp } from "./metadata.js";
import { filesIn, type Tree } from "./tree.js";

/** The path in a Markdown link, without its fragment. */
const LINKED_PATH = /(?<=\]\()[^)#:]+(?=[)#])/g;

function inManual(name: string): string {
  return join(PACKAGED_MANUAL, name);
}

function pathsIn(directory: string): string[] {
  return filesIn(directory).map((file) => join(directory, file));
}

/** Debian has its own places for some of the files that the pages link to, so those links are rewritten. */
export function addDocuments(tree: Tree, stamp: Stamp, service: ServiceFile[]): void {
  const pages = ["README.md", "CONTRIBUTING.md", "SECURITY.md", ...pathsIn("docs")];
  const examples = [...pathsIn("etc/examples"), ...pathsIn("examples")].map((source) => ({
    source,
    target: inManual(`examples/${basename(source)}`),
  }));
  const renamed = [
    { source: "CHANGELOG.md", target: inManual("NEWS.gz") },
    { source: "LICENSE", target: inManual("copyright") },
  ];
  const moved = [...service, ...examples, ...renamed];
  const placeOf = (path: string): string => moved.find(({ source }) => source === path)?.target ?? inManual(path);

  for (const picture of pages.filter((page) => !page.endsWith(".md"))) tree.copy(picture, inManual(picture));
  for (const page of pages.filter((each) => each.endsWith(".md"))) {
    const relink = (path: string): string => relative(dirname(inManual(page)), placeOf(join(dirname(page), path)));
    tree.write(inManual(page), readFileSync(page, "utf8").replace(LINKED_PATH, relink));
  }
  for (const { source, target } of examples) tree.copy(source, target);
  tree.compress(inManual("NEWS"), readFileSync("CHANGELOG.md"));
  tree.compress(inManual("changelog"), changelog(stamp));
  tree.write(inManual("copyright"), copyright());
}
