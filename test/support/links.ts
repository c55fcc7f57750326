import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

function proseOf(page: string) {
  return readFileSync(page, "utf8").replace(/^ *```[^]*?```$/gm, "");
}

/** As GitHub makes them from the headings. */
function anchorsOf(page: string) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

/** The links in the pages of a directory and of its docs/ that lead to no file or no heading. URLs are not followed. */
export function deadLinks(directory: string) {
  const pages = [directory, join(directory, "docs")]
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((path) => path.endsWith(".md"));
  return pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link.slice(2, -1)}`),
  );
}
