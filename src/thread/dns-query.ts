// Writes a query (RFC 1035 section 4.1).
import { type Name, nameKey } from "./dns-name.js";
import { MAX_UDP_PAYLOAD } from "./ipv6.js";

export const RecordType = { cname: 5, ptr: 12, txt: 16, aaaa: 28, srv: 33, opt: 41 } as const;
export const Flag = { response: 0x8000, opcode: 0x7800, truncated: 0x0200, recursion: 0x0100, rcode: 0x000f } as const;
export const CLASS_INTERNET = 1;
export const HEADER_LENGTH = 12;
export const POINTER = 0xc000;

export interface Question {
  readonly name: Name;
  readonly type: number;
}

export interface Query {
  readonly id: number;
  readonly questions: readonly Question[];
  readonly wantsRecursion: boolean;
  /** Offers EDNS (RFC 6891), without which a UDP reply ends at 512 bytes and an RCODE at 15. */
  readonly hasEdns: boolean;
  readonly isCompressed: boolean;
}

export function shorts(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
}

/** `written` has the offset of each name and suffix before this one, and gains this one's. */
export function encodeName(name: Name, offset: number = 0, written?: Map<string, number>): Buffer {
  const [label, ...rest] = name;
  if (!label) return Buffer.of(0);
  const earlier = written?.get(nameKey(name));
  if (earlier !== undefined) return shorts(POINTER | earlier);
  written?.set(nameKey(name), offset);
  return Buffer.concat([Buffer.of(label.length), label, encodeName(rest, offset + 1 + label.length, written)]);
}

export function encodeQuery({ id, questions, wantsRecursion, hasEdns, isCompressed }: Query): Buffer {
  const written = isCompressed ? new Map<string, number>() : undefined;
  let message = shorts(id, wantsRecursion ? Flag.recursion : 0, questions.length, 0, 0, Number(hasEdns));
  for (const { name, type } of questions)
    message = Buffer.concat([message, encodeName(name, message.length, written), shorts(type, CLASS_INTERNET)]);
  return hasEdns ? Buffer.concat([message, Buffer.of(0), shorts(RecordType.opt, MAX_UDP_PAYLOAD, 0, 0, 0)]) : message;
}
