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

/** Quotes a piece of input for an error message. */
export function quoted(text: string): string {
  return `"${printable(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}...` : text)}"`;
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
