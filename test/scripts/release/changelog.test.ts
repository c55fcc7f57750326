import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dateChangelog } from "../../../scripts/release/changelog.js";
import { parseVersion } from "../../../scripts/version.js";
import { scratchDirectory } from "../../support/directory.js";

function release(version: string, changelog: string | Buffer) {
  const root = scratchDirectory();
  const path = join(root, "CHANGELOG.md");
  writeFileSync(path, changelog);
  const notes = dateChangelog(root, parseVersion(version), new Date("2030-04-05T23:59:00Z"));
  return { notes, file: readFileSync(path, "utf8") };
}

const CANDIDATE = "## 1.01.00rc1 - 2030-02-01\n\n- Candidate.";
const HISTORY = `${CANDIDATE}\n\n## 1.00.00 - 2030-01-01\n\n- Old.\n`;
const LOG = `# Changelog\n\n## Unreleased\n\n- Café.\n\n${HISTORY}`;

test.each([
  ["plain", LOG],
  ["with a byte-order mark and CRLF", `\ufeff${LOG.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\ufeff${LOG}`, "utf16le")],
  ["with another spelling of the heading", LOG.replace("## Unreleased", "##  [unreleased] ")],
])("dates a changelog: %s", (_, changelog) => {
  const notes = "## 1.01.00rc2 - 2030-04-05\n\n- Café.";
  expect(release("1.01.00rc2", changelog)).toEqual({
    notes,
    file: `# Changelog\n\n## Unreleased\n\n${notes}\n\n${HISTORY}`,
  });
});

test("a candidate becomes the primary release with no new entry", () => {
  expect(release("1.01.00", `## Unreleased\n\n${HISTORY}`).notes).toBe(
    `## 1.01.00 - 2030-04-05\n\nNo changes since 1.01.00rc1.\n\n${CANDIDATE}`,
  );
});

test("a heading inside a code block is text", () => {
  expect(release("1.00.00", "## Unreleased\n\n```\n## comment\n```\n").notes).toContain("```\n## comment\n```");
});

test.each([
  [HISTORY, /has no "## Unreleased" section/],
  [`## Unreleased\n\n${HISTORY}`, /lists nothing/],
  [LOG.replace("rc1", "rc2"), /has a section for 1.01.00rc2 already/],
  [LOG.replace("1.00.00", "v1.0"), /CHANGELOG.md:11: expected/],
  [`${LOG}## Unreleased\n`, /CHANGELOG.md:14: expected/],
  [Buffer.from(LOG, "latin1"), /CHANGELOG.md:5: this is not UTF-8/],
])("refuses a changelog that it cannot date: %#", (changelog, reason) => {
  expect(() => release("1.01.00rc2", changelog)).toThrow(reason);
});

test("the project's own changelog can be dated", () => {
  const changelog = readFileSync("CHANGELOG.md", "utf8").replace("## Unreleased\n", "$&\n- One more.\n");
  expect(release("9999.00.00a1", changelog).notes).toContain("- One more.");
});
