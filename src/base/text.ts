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

/**
 * 12 bytes or more in hex, as a key or a dataset is typed or mistyped, and all that follows. An IPv6 address has longer
 * groups, and fewer.
 */
const LIKE_A_KEY = /(?:0x)?(?:[\da-f]{24}|(?:[\da-f]{1,2}[\s:,.-]{1,2}(?:0x)?){11}[\da-f]).*/is;
/** A key or a dataset in Base64. */
const LIKE_BASE64 = /^(?=.*\d)(?=.*[A-Z])(?!\/)(?:[A-Za-z\d+/]{22}==|[A-Za-z\d+/]{40,}={0,2})$/;

export function looksLikeKey(text: string): boolean {
  return LIKE_A_KEY.test(text) || text.split(/[\s"']/).some((word) => LIKE_BASE64.test(word));
}

/** Shortens input for an error message, and hides what looks like a key: errors are logged, and users misplace keys. */
export function excerpt(text: string): string {
  const shown = text
    .slice(0, 4 * MAX_QUOTED)
    .replace(LIKE_A_KEY, "[hidden]")
    .replace(LIKE_BASE64, "[hidden]");
  return shown.length > MAX_QUOTED ? `${shown.slice(0, MAX_QUOTED)}...` : shown;
}

export function quoted(text: string): string {
  return `"${printable(excerpt(text))}"`;
}

const MAX_SHOWN_PATH = 200;

/** For a message from a library or the system, which repeats its input whole: puts an excerpt in place of each word. */
export function withExcerpts(message: string, words: readonly string[]): string {
  // The long names under /dev/serial/by-id hold serial numbers in hex.
  const isPath = (word: string): boolean => /^\.{0,2}\//.test(word) && word.length <= MAX_SHOWN_PATH;
  return words
    .flatMap((word) => [word, /^(?:--[\w-]+=|-\w)(.+)$/s.exec(word)?.[1] ?? word])
    .filter((word) => !isPath(word) && excerpt(word) !== word)
    .sort((left, right) => right.length - left.length)
    .reduce((text, word) => text.split(word).join(excerpt(word)), message);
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

/** Quotes text as one word for a POSIX shell. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
