// TLVs in hex, as a file or a paste holds them. No message here repeats the input, which may hold keys.
import { invalid } from "./errors.js";
import { parseHex } from "./parse.js";

/** What ot-ctl prints around its answer, a code fence from a web page, and a comment as JSON files have them. */
const NO_DATA = /^(>|done$|```|\/\/)/i;
/** Curly ones too. They are escaped because one such character doubles the memory that a bundle's text takes. */
const IN_QUOTES = /^["'\u201c\u2018](.*)["'\u201d\u2019]$/;

/** The hex in what `dataset export` and `netdata show` print with `--json`. */
function hexInJson(text: string): string {
  let tlvs: unknown;
  try {
    ({ tlvs } = JSON.parse(text) as { tlvs?: unknown });
  } catch {
    // The parser's own message would quote the input.
    throw invalid("it starts like JSON, but is not valid JSON");
  }
  if (typeof tlvs !== "string") throw invalid('the JSON has no "tlvs" in hex');
  return tlvs;
}

export function parseHexLines(lines: readonly string[]): Buffer {
  const data = lines.map((line) => line.replace(/#.*/s, "").trim()).filter((line) => !NO_DATA.test(line));
  const text = data.join(" ");
  return parseHex(
    /^\s*\{\s*"/.test(text) ? hexInJson(text) : data.map((line) => line.replace(IN_QUOTES, "$1")).join(" "),
  );
}
