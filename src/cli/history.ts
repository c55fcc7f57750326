// The shell's history file.
import { readFileSync } from "node:fs";
import { looksLikeKey } from "../base/text.js";
import { writePrivate } from "./private-file.js";

export const HISTORY_LINES = 1000;
/** Lines that may hold a key, a PSKc, a PSKd or a dataset are recalled in this session, but never saved. */
const MAY_HOLD_SECRET =
  /(?:[\da-f]{2}[:\s,.-]*){16}|\s(-k|--key)|(^|\s)(set\w*\s.*(key|pskc|tlvs)["']?\s|(o-)?comm\w+\s.*\b(add|pskc)|(joiner|o-comm\w+)\s(.*\s)?[^-\s])/i;

export function loadHistory(path: string): string[] {
  try {
    return readFileSync(path, "utf8").split("\n").filter(Boolean).slice(-HISTORY_LINES).reverse();
  } catch {
    return [];
  }
}

export function saveHistory(path: string, newestFirst: string[]): void {
  const lines = newestFirst.filter((line) => !MAY_HOLD_SECRET.test(line) && !looksLikeKey(line)).reverse();
  try {
    writePrivate(path, `${lines.join("\n")}\n`);
  } catch {
    // A read-only home is no reason to stop.
  }
}
