// The shell's history file.
import { readFileSync } from "node:fs";
import { attempt } from "../base/errors.js";
import { looksLikeKey } from "../base/text.js";
import { writePrivate } from "./private-file.js";

export const HISTORY_LINES = 1000;
/** Lines that may hold a key, a PSKc, a PSKd or a dataset are recalled in this session, but never saved. */
const MAY_HOLD_SECRET =
  /(?:[\da-f]{2}[:\s,.-]*){16}|\s(-k|--key)|(^|\s)(set\w*\s.*(key|pskc|tlvs)["']?\s|(o-)?comm\w+\s.*\b(add|pskc)|(joiner|o-comm\w+)\s(.*\s)?[^-\s])/i;

export function loadHistory(path: string): string[] {
  const text = attempt(() => readFileSync(path, "utf8")) ?? "";
  return text.split("\n").filter(Boolean).slice(-HISTORY_LINES).reverse();
}

export function saveHistory(path: string, newestFirst: string[]): void {
  const lines = newestFirst.filter((line) => !MAY_HOLD_SECRET.test(line) && !looksLikeKey(line)).reverse();
  // The home directory may be read-only.
  attempt(() => writePrivate(path, `${lines.join("\n")}\n`));
}
