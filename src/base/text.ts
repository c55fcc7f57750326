/** Control characters, line separators and the marks that reorder text on a terminal. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

function codeOf(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, "0");
}

/** Makes foreign text safe for one line of a terminal or a log. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (found) => (found > "\xff" ? `\\u${codeOf(found, 4)}` : `\\x${codeOf(found, 2)}`));
}

/** JSON that is as safe on a terminal: JSON.stringify leaves some of the same characters bare. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNPRINTABLE, (found) => `\\u${codeOf(found, 4)}`);
}

const MAX_QUOTED = 64;

/** 16 bytes or more in hex, as a key or a dataset is typed, and all that follows. An IPv6 address has longer groups. */
const LIKE_A_KEY = /(?:0x)?(?:[\da-f]{32}|(?:[\da-f]{2}[\s:,.-]{1,2}(?:0x)?){15}[\da-f]{2}).*/is;

/** Quotes a piece of input for an error message. That may be logged, and a key may be given in the wrong place. */
export function quoted(text: string): string {
  const shown = text.slice(0, 4 * MAX_QUOTED).replace(LIKE_A_KEY, "[hidden]");
  return `"${printable(shown.length > MAX_QUOTED ? `${shown.slice(0, MAX_QUOTED)}...` : shown)}"`;
}

export function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("hex").toUpperCase();
}

export function hexNumber(value: number | bigint, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const line = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      line.push(Math.min(replace, (above[column + 1] ?? 0) + 1, (line[column] ?? 0) + 1));
    }
    above = line;
  }
  return above[to.length] ?? 0;
}

/** `; did you mean X?` for the nearest of `names`, or nothing when none is near. */
export function suggestion(typed: string, names: Iterable<string>): string {
  if (typed.length > MAX_QUOTED) return "";
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(3, wanted.length / 4);
  for (const name of names) {
    const known = name.toLowerCase();
    const distance = known.endsWith(`:${wanted}`) ? 1 : editDistance(wanted, known);
    if (distance < bestDistance) [best, bestDistance] = [name, distance];
  }
  return best === undefined ? "" : `; did you mean ${best}?`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
