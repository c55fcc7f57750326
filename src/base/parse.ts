// Values as people type them. No message here repeats hex input, since it may be a key.
import { invalid } from "./errors.js";
import { quoted } from "./text.js";

/** A decimal number, or a hex one after 0x. Scripts that compute a value often print it as 360.0. */
export function parseBigInt(text: string, min: bigint, max: bigint): bigint {
  const match = /^([+-]?)(0x[\da-f]{1,32}|\d{1,32})(?:\.0{0,32})?$/i.exec(text.trim());
  const value = match && BigInt(match[2] ?? "") * (match[1] === "-" ? -1n : 1n);
  if (value === null || value < min || value > max) {
    throw invalid(`${quoted(text)} is not a whole number from ${min} to ${max}`);
  }
  return value;
}

export function parseInteger(text: string, min: number, max: number): number {
  return Number(parseBigInt(text, BigInt(min), BigInt(max)));
}

export function parseBoolean(text: string): boolean {
  const word = text.trim().toLowerCase();
  if (/^(true|yes|on|enabled?|0*[1-9]\d*)$/.test(word)) return true;
  if (/^(false|no|off|disabled?|0+)$/.test(word)) return false;
  throw invalid(`${quoted(text)} is neither true nor false`);
}

/** Hex digits in either case, with or without 0x, brackets, colons, dashes, commas or spaces. */
export function parseHex(text: string, length?: number): Buffer {
  const digits = text
    .trim()
    .replace(/^\[(.*)\]$/s, "$1")
    .split(/[\s:,.-]+/)
    .map((group) => group.replace(/^0x/i, ""))
    .join("");
  const need = length === undefined ? "pairs of hex digits are needed" : `${2 * length} hex digits are needed`;
  if (!/^[\da-f]*$/i.test(digits)) throw invalid(`${need}, but the value holds other characters`);
  if (length === undefined ? digits.length % 2 !== 0 : digits.length !== 2 * length) {
    throw invalid(`${need}, but the value has ${digits.length}`);
  }
  return Buffer.from(digits, "hex");
}

/** Picks by one of several names, in any letter case. The first name of each choice is shown in the error. */
export function parseChoice<T>(text: string, choices: readonly (readonly [T, string, ...string[]])[]): T {
  const word = text.trim().toLowerCase();
  const found = choices.find(([, ...names]) => names.some((name) => name.toLowerCase() === word));
  if (!found) throw invalid(`${quoted(text)} is not one of ${choices.map(([, name]) => name).join(", ")}`);
  return found[0];
}
