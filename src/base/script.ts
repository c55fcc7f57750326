// The syntax that config files and wpanctl scripts share.
import { closeSync, openSync, readSync } from "node:fs";
import { errnoOf, invalid, messageOf, naming } from "./errors.js";
import { withExcerpts } from "./text.js";

export const MAX_SCRIPT_BYTES = 1024 * 1024;
const MAX_WORDS = 2000;

/** The text of a file as an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark, which is dropped. */
export function decodeText(bytes: Buffer): string {
  // Without a byte-order mark, UTF-16 shows by the zero half of its first ASCII character.
  const start = bytes.toString("hex", 0, 2);
  const encoding = /^(fffe|..00)$/.test(start) ? "utf-16le" : /^(feff|00..)$/.test(start) ? "utf-16be" : "utf-8";
  if (encoding !== "utf-8" && bytes.length % 2 !== 0) throw invalid("it is neither UTF-8 nor UTF-16 text");
  const ordered = encoding === "utf-16be" ? Buffer.from(bytes).swap16() : bytes;
  return ordered.toString(encoding === "utf-8" ? "utf8" : "utf16le").replace(/^\ufeff+/, "");
}

export function splitLines(bytes: Buffer): string[] {
  if (bytes.length > MAX_SCRIPT_BYTES) throw invalid(`it is larger than the limit of ${MAX_SCRIPT_BYTES} bytes`);
  return decodeText(bytes).split(/\r\n|\r|\n/);
}

export function readLines(path: string): string[] {
  const bytes = Buffer.allocUnsafeSlow(MAX_SCRIPT_BYTES + 1);
  let length = 0;
  try {
    const fd = openSync(path, "r");
    try {
      for (let got = 1; got > 0; length += got) got = readSync(fd, bytes, length, bytes.length - length, null);
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    const cause = errnoOf(error) === "ENOENT" ? "no such file" : messageOf(error);
    throw invalid(withExcerpts(`cannot read ${path}: ${cause}`, [path]));
  }
  return naming(path, () => splitLines(bytes.subarray(0, length)));
}

export function checkWordCount(words: string[]): string[] {
  if (words.length > MAX_WORDS) throw invalid(`it has ${words.length} words, and the limit is ${MAX_WORDS}`);
  return words;
}

/** Splits at white space. Quotes group, a backslash escapes, and a word that starts with # ends the line. */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let at = 0; at < line.length; at++) {
    const character = line.charAt(at);
    if (character === "\ufffd" || character === "\0") throw invalid("this is not UTF-8 text; save the file as UTF-8");
    if (character === "\\" && at + 1 < line.length) word = (word ?? "") + line.charAt(++at);
    else if (character === quote) quote = undefined;
    else if (quote !== undefined) word = (word ?? "") + character;
    else if (character === '"' || character === "'") [quote, word] = [character, word ?? ""];
    else if (/\s/.test(character)) {
      // \s takes in the byte-order mark and the no-break space.
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (word === undefined && character === "#") break;
    else if (word === undefined && /[“”‘’]/.test(character)) throw invalid(`write a plain quote (") for ${character}`);
    else word = (word ?? "") + character;
  }
  if (quote !== undefined) throw invalid(`the quote ${quote} is never closed`);
  return checkWordCount(word === undefined ? words : [...words, word]);
}
