import { join } from "node:path";
import { invalid, naming } from "../src/base/errors.js";
import { readLines } from "../src/base/script.js";
import { quoted } from "../src/base/text.js";

export const VERSION_FILE = ".default-version";

/** The stages before a primary release, earliest first, with their names in semver. */
const STAGES = { a: "alpha", b: "beta", rc: "rc" } as const;
type Stage = keyof typeof STAGES;

export interface Version {
  /** As in a tag: `1.02.03rc4`. Each version has one spelling. */
  readonly text: string;
  readonly major: number;
  readonly minor: number;
  readonly patch: number;
  readonly pre?: { readonly stage: Stage; readonly count: number };
  /** What follows the dash of a special release. */
  readonly special?: string;
}

const NUMBER = String.raw`(0|[1-9]\d{0,5})`;
const PADDED = String.raw`(0\d|[1-9]\d{1,5})`;
// A name of this shape is legal in a tag, in semver and, with dots for dashes, in a Debian version.
const NAME = "([A-Za-z](?:-?[A-Za-z0-9]){0,31})";
const PATTERN = new RegExp(String.raw`^${NUMBER}\.${PADDED}\.${PADDED}(?:(a|b|rc)${NUMBER})?(?:-${NAME})?$`);

/** The version that `text` spells exactly, if any. */
export function matchVersion(text: string): Version | undefined {
  const match = PATTERN.exec(text);
  if (!match) return undefined;
  const [, major, minor, patch, stage, count, special] = match;
  const pre = stage === undefined ? undefined : { stage: stage as Stage, count: Number(count) };
  return { text, major: Number(major), minor: Number(minor), patch: Number(patch), pre, special };
}

export function parseVersion(text: string): Version {
  const version = matchVersion(text.trim());
  if (version) return version;
  throw invalid(
    `${quoted(text.trim())} is no version; write M.mm.pp, then a#, b# or rc# for a pre-release and -name for a ` +
      "special one, as in 1.02.03, 1.02.03rc4 or 1.02.03-field-trial",
  );
}

/** The version that the checkout in `root` declares. */
export function readVersion(root: string): Version {
  const lines = readLines(join(root, VERSION_FILE));
  return naming(VERSION_FILE, () => parseVersion(lines.join("\n")));
}

export function kindOf({ pre, special }: Version): "primary" | "pre" | "special" {
  if (special !== undefined) return "special";
  return pre ? "pre" : "primary";
}

function rank({ major, minor, patch, pre }: Version): number[] {
  const stages = Object.keys(STAGES);
  return [major, minor, patch, pre ? stages.indexOf(pre.stage) : stages.length, pre?.count ?? 0];
}

/** Negative when `left` is the older. A special release follows the release that it is named after. */
export function compareVersions(left: Version, right: Version): number {
  const rightRank = rank(right);
  const difference = rank(left)
    .map((part, index) => part - (rightRank[index] ?? 0))
    .find((part) => part !== 0);
  const [leftName, rightName] = [left.special ?? "", right.special ?? ""];
  return difference ?? Number(leftName > rightName) - Number(leftName < rightName);
}

function padded(part: number): string {
  return String(part).padStart(2, "0");
}

/** `M.mm`, which names a maintenance branch. */
export function seriesOf({ major, minor }: Version): string {
  return `${major}.${padded(minor)}`;
}

/** For package.json. A special release counts as a pre-release there, so that no range picks it up. */
export function toSemver({ major, minor, patch, pre, special }: Version): string {
  const suffix = [...(pre ? [STAGES[pre.stage], pre.count] : []), ...(special === undefined ? [] : [special])];
  return `${major}.${minor}.${patch}${suffix.length > 0 ? "-" : ""}${suffix.join(".")}`;
}

/** For a .deb. To dpkg, `~` sorts before the bare version, `+` after it, and a dash would start a revision. */
export function toDebianVersion(version: Version): string {
  const { patch, pre, special } = version;
  const stage = pre ? `~${pre.stage}${pre.count}` : "";
  const name = special === undefined ? "" : `+${special.replaceAll("-", ".")}`;
  return `${seriesOf(version)}.${padded(patch)}${stage}${name}`;
}
