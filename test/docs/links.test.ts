import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchDirectory } from "../support/directory.js";
import { deadLinks } from "../support/links.js";

test("a link to a missing file or heading is found", () => {
  const directory = scratchDirectory();
  mkdirSync(join(directory, "docs"));
  writeFileSync(join(directory, "README.md"), "[a](docs/a.md#what-cut-does) [b](docs/b.md) [c](docs/a.md#comment)");
  writeFileSync(join(directory, "docs/a.md"), "## What `cut` does\n```sh\n# comment\n```\n[d](https://example.org)");
  expect(deadLinks(directory).map((line) => line.split(": ")[1])).toEqual(["docs/b.md", "docs/a.md#comment"]);
});

test("the manual has no dead link", () => {
  expect(deadLinks(".")).toEqual([]);
});
