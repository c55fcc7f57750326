import { invalid } from "../base/errors.js";
import { quoted } from "../base/text.js";

export interface Type {
  readonly code: string;
  readonly alignment: number;
  /** An array's item, or the members of a struct or a dictionary's entry. */
  readonly members: readonly Type[];
  readonly signature: string;
}

const ALIGNMENTS = new Map(
  Object.entries({ ygv: 1, nq: 2, biusoha: 4, "xtd({": 8 }).flatMap(([codes, bytes]) =>
    codes.split("").map((code) => [code, bytes] as const),
  ),
);
const MAX_LENGTH = 255;
/** The specification allows 32 arrays and 32 structs. One limit for both is simpler, and refuses nothing of ours. */
export const MAX_DEPTH = 64;
const REMEMBERED = 256;
const parsed = new Map<string, readonly Type[]>();

function parseType(text: string, start: number, depth: number, isItem: boolean): Type {
  const code = text.charAt(start);
  const alignment = ALIGNMENTS.get(code);
  const members: Type[] = [];
  let end = start + 1;
  const takeMember = (): void => {
    const member = parseType(text, end, depth + 1, code === "a");
    members.push(member);
    end += member.signature.length;
  };
  const malformed = (): Error => invalid(`${quoted(text)} is not a D-Bus signature`);
  if (alignment === undefined || depth > MAX_DEPTH) throw malformed();
  if (code === "a") takeMember();
  if (code === "(" || code === "{") {
    do takeMember();
    while (text[end] !== (code === "(" ? ")" : "}"));
    end++;
  }
  if (code === "{" && (!isItem || members.length !== 2 || "av(".includes(members[0]?.code ?? ""))) throw malformed();
  return { code, alignment, members, signature: text.slice(start, end) };
}

/** Gives the complete types in a signature. */
export function parseSignature(text: string): readonly Type[] {
  const known = parsed.get(text);
  if (known) return known;
  if (text.length > MAX_LENGTH) throw invalid(`a D-Bus signature has at most ${MAX_LENGTH} characters`);
  const types: Type[] = [];
  for (let at = 0; at < text.length;) {
    const type = parseType(text, at, 0, false);
    types.push(type);
    at += type.signature.length;
  }
  if (parsed.size >= REMEMBERED) parsed.clear();
  parsed.set(text, types);
  return types;
}

export function parseSingleType(text: string): Type {
  const types = parseSignature(text);
  if (types.length !== 1 || !types[0]) throw invalid(`a variant holds one type, not ${quoted(text)}`);
  return types[0];
}
