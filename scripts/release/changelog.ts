import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readLines } from "../../src/base/script.js";
import { quoted } from "../../src/base/text.js";
import { kindOf, matchVersion, type Version } from "../version.js";
import { stop } from "./shell.js";

const FILE = "CHANGELOG.md";
const UNRELEASED = "## Unreleased";

interface Section {
  heading: string;
  /** None for the unreleased changes. */
  version?: Version;
  lines: string[];
}

function parse(lines: string[]): { preamble: string[]; sections: Section[] } {
  const preamble: string[] = [];
  const sections: Section[] = [];
  let isInCode = false;
  for (const [index, line] of lines.entries()) {
    if (line.includes("\ufffd")) stop(`${FILE}:${index + 1}: this is not UTF-8 text; save the file as UTF-8`);
    if (line.startsWith("```")) isInCode = !isInCode;
    const name = isInCode ? undefined : /^##\s+\[?([^\s\]]+)/.exec(line.trimStart())?.[1];
    if (name === undefined) {
      (sections.at(-1)?.lines ?? preamble).push(line);
      continue;
    }
    const version = matchVersion(name);
    if (!version && (sections.length > 0 || name.toLowerCase() !== "unreleased")) {
      stop(`${FILE}:${index + 1}: expected "${UNRELEASED}" first, then "## VERSION - DATE", not ${quoted(line)}`);
    }
    sections.push({ heading: line.trim(), version, lines: [] });
  }
  return { preamble, sections };
}

function bodyOf(lines: string[]): string {
  return lines.join("\n").trim();
}

function paragraphs(...parts: string[]): string {
  return parts.filter((part) => part !== "").join("\n\n");
}

function render({ heading, lines }: Section): string {
  return paragraphs(heading, bodyOf(lines));
}

/**
 * Gives the unreleased changes their version and date, and returns the message for the tag. That of a primary release
 * takes in the pre-releases since the last primary one.
 */
export function dateChangelog(root: string, version: Version, now: Date): string {
  const path = join(root, FILE);
  const { preamble, sections } = parse(readLines(path));
  const [unreleased, ...earlier] = sections;
  if (!unreleased || unreleased.version) stop(`${FILE} has no "${UNRELEASED}" section; list the changes under one`);
  if (earlier.some((section) => section.version?.text === version.text)) {
    stop(`${FILE} has a section for ${version.text} already; move its entries under "${UNRELEASED}"`);
  }

  const lastPrimary = earlier.findIndex((section) => section.version && kindOf(section.version) === "primary");
  const leadingUp = kindOf(version) === "primary" ? earlier.slice(0, lastPrimary < 0 ? undefined : lastPrimary) : [];
  let { lines } = unreleased;
  if (bodyOf(lines) === "") {
    const candidate = leadingUp[0]?.version ?? stop(`${FILE} lists nothing under "${UNRELEASED}"; say what changed`);
    lines = [`No changes since ${candidate.text}.`];
  }

  const dated = { heading: `## ${version.text} - ${now.toISOString().slice(0, 10)}`, lines };
  writeFileSync(path, `${paragraphs(bodyOf(preamble), UNRELEASED, ...[dated, ...earlier].map(render))}\n`);
  return paragraphs(...[dated, ...leadingUp].map(render));
}
