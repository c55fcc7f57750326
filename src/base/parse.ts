// Values as people type them. One that has two readings is taken in the only one that makes sense, or refused with both.
// No message here repeats hex input, since it may be a key.
import { AmbiguousValue, invalid } from "./errors.js";
import { quoted } from "./text.js";

/** Turns what a word processor or a web page makes of digits, dashes and spaces back into ASCII. */
export function plainText(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/[\u200b\ufeff]/g, "")
    .trim();
}

/** The other number that these decimal digits may mean, spelled unambiguously; undefined if there is none. */
function otherReading(digits: string, max: bigint): string | undefined {
  // Much of Europe writes a thousand as 1.000.
  if (/^[1-9]\d{0,2}\.000$/.test(digits)) return digits.replace(".", "");
  // Zeros that fill a field of 16 bits or more are the mark of hex, as in the PAN ID 0123.
  const width = max.toString(16).length;
  return width >= 4 && digits.length === width && /^0+[1-9]\d+$/.test(digits) ? `0x${digits}` : undefined;
}

/** A decimal number, or a hex one after 0x. Scripts that compute a value often print it as 360.0. */
export function parseBigInt(text: string, min: bigint, max: bigint): bigint {
  const word = plainText(text);
  const match = /^([+-]?)(0x[\da-f]{1,32}|\d{1,32})(?:\.0{0,32})?$/i.exec(word);
  const value = match && BigInt(match[2] ?? "") * (match[1] === "-" ? -1n : 1n);
  if (value === null || value < min || value > max) {
    const isBareHex = value === null && /^[\da-f]{1,16}$/i.test(word) && BigInt(`0x${word}`) <= max;
    const hint = isBareHex ? `; in hex, write 0x${word}` : "";
    throw invalid(`${quoted(text)} is not a whole number from ${min} to ${max}${hint}`);
  }
  const other = otherReading(word, max);
  if (other !== undefined && BigInt(other) <= max)
    throw new AmbiguousValue(`${quoted(text)} can mean ${value} or ${other}; write one of those`);
  return value;
}

export function parseInteger(text: string, min: number, max: number): number {
  return Number(parseBigInt(text, BigInt(min), BigInt(max)));
}

export function parseBoolean(text: string): boolean {
  const word = plainText(text).toLowerCase();
  if (/^(true|yes|on|enabled?|0*[1-9]\d*)$/.test(word)) return true;
  if (/^(false|no|off|disabled?|0+)$/.test(word)) return false;
  throw invalid(`${quoted(text)} is neither true nor false`);
}

/** Joins groups of hex digits, restoring leading zeros. Throws if the groups can be read in two ways. */
function joinGroups(body: string, groups: string[]): string {
  if (body.includes("::")) throw new AmbiguousValue('bytes in hex cannot leave out zeros with "::"; write them all');
  if (groups.length < 2 || groups.every((group) => group.length % 2 === 0)) return groups.join("");
  if (groups.every((group) => group.length <= 2) && !body.includes(".")) {
    // Nothing marks a list such as 0, 17, 34 as hex, and that is how many programs print bytes in decimal.
    if (/^[\d\s,]+$/.test(body) && groups.some((group) => Number(group) > 9) && !/\b0\d/.test(body))
      throw new AmbiguousValue("these bytes can be decimal or hex; write them in hex, with two digits each");
    return groups.map((group) => group.padStart(2, "0")).join("");
  }
  // A terminal or a mail program breaks a long line anywhere, even inside a byte.
  if (/^(0x)?[\da-f\s]+$/i.test(body)) return groups.join("");
  throw new AmbiguousValue(
    "a group with an odd number of hex digits can lack a leading zero, or end inside a byte; write two digits for each byte",
  );
}

/**
 * Hex digits in either case, with or without 0x, chip-tool's `hex:`, brackets, colons, dashes, commas or spaces. Where
 * each byte stands by itself its leading zero may be missing, as in 0:1b:a.
 */
export function parseHex(text: string, length?: number): Buffer {
  const body = plainText(text).replace(/^hex:|^[[{](.*)[\]}]$/is, "$1");
  const groups = body
    .split(/[\s:,.-]+/)
    .map((group) => group.replace(/^0x/i, ""))
    .filter((group) => group !== "");
  const need = length === undefined ? "pairs of hex digits are needed" : `${2 * length} hex digits are needed`;
  if (/[^\da-f]/i.test(groups.join(""))) throw invalid(`${need}, but the value holds other characters`);
  const digits = joinGroups(body, groups);
  if (length === undefined ? digits.length % 2 !== 0 : digits.length !== 2 * length) {
    throw invalid(`${need}, but the value has ${digits.length}`);
  }
  return Buffer.from(digits, "hex");
}

/** Picks by one of several names, in any letter case. The first name of each choice is shown in the error. */
export function parseChoice<T>(text: string, choices: readonly (readonly [T, string, ...string[]])[]): T {
  const word = plainText(text).toLowerCase();
  const found = choices.find(([, ...names]) => names.some((name) => name.toLowerCase() === word));
  if (!found) throw invalid(`${quoted(text)} is not one of ${choices.map(([, name]) => name).join(", ")}`);
  return found[0];
}
