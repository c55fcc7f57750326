// Everything is checked, since the bus throws out the sender of a message that is not valid.
import { invalid, naming } from "../base/errors.js";
import {
  FIXED_HEADER_LENGTH,
  LITTLE_ENDIAN,
  type Message,
  REPLY_SERIAL_FIELD,
  TEXT_FIELDS,
  Variant,
} from "./message.js";
import { MAX_DEPTH, parseSignature, parseSingleType, type Type } from "./signature.js";

const PROTOCOL_VERSION = 1;
const USUAL_ROOM = 8192;
/** What a system bus takes by default. */
const MAX_MESSAGE_LENGTH = 32 * 1024 * 1024;
const OBJECT_PATH = /^(\/|(\/\w+)+)$/;
const INTEGERS: Readonly<Record<string, readonly [min: number, max: number]>> = {
  y: [0, 0xff],
  n: [-0x8000, 0x7fff],
  q: [0, 0xffff],
  i: [-0x80000000, 0x7fffffff],
  u: [0, 0xffffffff],
};

// One buffer serves every message, since encoding never waits.
let bytes = Buffer.allocUnsafeSlow(USUAL_ROOM);
let at = 0;

function mismatch({ signature }: Type): Error {
  // The value is left out: it may be a key.
  return invalid(`a value does not fit the D-Bus type ${signature}`);
}

/** Pads, and makes room for what follows. */
function advance(alignment: number, room: number): void {
  const needed = at + alignment + room;
  if (needed > bytes.length) {
    if (needed > MAX_MESSAGE_LENGTH) throw invalid(`a D-Bus message has at most ${MAX_MESSAGE_LENGTH} bytes`);
    bytes = Buffer.concat([bytes], 2 * needed);
  }
  while (at % alignment !== 0) bytes[at++] = 0;
}

function putWord(value: number, where: number): void {
  bytes[where] = value;
  bytes[where + 1] = value >> 8;
  bytes[where + 2] = value >> 16;
  bytes[where + 3] = value >> 24;
}

function writeText(code: string, text: string): void {
  const prefix = code === "g" ? 1 : 4;
  advance(prefix, prefix + 3 * text.length + 1);
  const length = bytes.write(text, at + prefix);
  if (prefix === 1) bytes[at] = length;
  else putWord(length, at);
  at += prefix + length;
  bytes[at++] = 0;
}

function writeInteger(type: Type, value: unknown): void {
  const range = INTEGERS[type.code];
  if (!range || typeof value !== "number" || !Number.isInteger(value) || value < range[0] || value > range[1])
    throw mismatch(type);
  advance(type.alignment, 4);
  putWord(value, at);
  at += type.alignment;
}

function writeLong(type: Type, value: unknown): void {
  const isNumeric =
    typeof value === "bigint" || Number.isInteger(value) || (typeof value === "string" && /^-?\d+$/.test(value));
  const number = isNumeric ? BigInt(value as bigint | number | string) : undefined;
  if (number === undefined || number !== (type.code === "x" ? BigInt.asIntN(64, number) : BigInt.asUintN(64, number)))
    throw mismatch(type);
  advance(8, 8);
  at = bytes.writeBigUInt64LE(BigInt.asUintN(64, number), at);
}

/** An object's keys are text, whatever their type. */
function entriesOf(entry: Type, dictionary: unknown): unknown[] | undefined {
  if (typeof dictionary !== "object" || dictionary === null || Array.isArray(dictionary)) return undefined;
  const entries = Object.entries(dictionary as Record<string, unknown>);
  const code = entry.members[0]?.code ?? "s";
  if ("sogxt".includes(code)) return entries;
  return entries.map(([key, value]) => [code === "b" ? key === "true" : Number(key), value]);
}

function writeArray(type: Type, item: Type, value: unknown, depth: number): void {
  advance(4, 4);
  const lengthAt = at;
  at += 4;
  advance(item.alignment, 0);
  const start = at;
  if (item.code === "y" && value instanceof Uint8Array) {
    advance(1, value.length);
    bytes.set(value, at);
    at += value.length;
  } else {
    const items = item.code === "{" ? entriesOf(item, value) : value;
    if (!Array.isArray(items)) throw mismatch(type);
    for (const each of items) writeValue(item, each, depth);
  }
  putWord(at - start, lengthAt);
}

function writeValue(type: Type, value: unknown, depth: number): void {
  if (depth > MAX_DEPTH) throw invalid(`D-Bus nests values at most ${MAX_DEPTH} deep`);
  switch (type.code) {
    case "s":
    case "o":
    case "g":
      if (typeof value !== "string" || value.includes("\0")) throw mismatch(type);
      if (type.code === "o" && !OBJECT_PATH.test(value)) throw mismatch(type);
      if (type.code === "g") parseSignature(value);
      return writeText(type.code, value);
    case "a":
      return writeArray(type, type.members[0] ?? type, value, depth + 1);
    case "(":
    case "{":
      if (!Array.isArray(value) || value.length !== type.members.length) throw mismatch(type);
      advance(8, 0);
      return type.members.forEach((member, index) => writeValue(member, value[index], depth + 1));
    case "v":
      if (!(value instanceof Variant)) throw mismatch(type);
      writeText("g", value.signature);
      return writeValue(parseSingleType(value.signature), value.value, depth + 1);
    case "b":
      if (typeof value !== "boolean" && value !== 0 && value !== 1) throw mismatch(type);
      return writeInteger(parseSingleType("u"), Number(value));
    case "x":
    case "t":
      return writeLong(type, value);
    case "d":
      if (typeof value !== "number") throw mismatch(type);
      advance(8, 8);
      at = bytes.writeDoubleLE(value, at);
      return;
    default:
      return writeInteger(type, value);
  }
}

function beginField(code: number, type: string): void {
  advance(8, 8);
  putWord(code | (1 << 8) | (type.charCodeAt(0) << 16), at);
  at += 4;
}

/** The bytes are good until the next call. */
export function encodeMessage(message: Message): Buffer {
  const types = parseSignature(message.signature);
  if (types.length !== message.body.length)
    throw invalid(`the signature ${message.signature} takes ${types.length} values, not ${message.body.length}`);
  if (message.path !== "" && !OBJECT_PATH.test(message.path)) throw invalid(`${message.path} is not an object path`);
  if (bytes.length > USUAL_ROOM) bytes = Buffer.allocUnsafeSlow(USUAL_ROOM);
  putWord(LITTLE_ENDIAN | (message.type << 8) | (message.flags << 16) | (PROTOCOL_VERSION << 24), 0);
  putWord(message.serial, 8);
  at = FIXED_HEADER_LENGTH;
  if (message.replySerial !== 0) {
    beginField(REPLY_SERIAL_FIELD, "u");
    putWord(message.replySerial, at);
    at += 4;
  }
  TEXT_FIELDS.forEach((field, code) => {
    if (!field || message[field.name] === "") return;
    beginField(code, field.type);
    writeText(field.type, message[field.name]);
  });
  putWord(at - FIXED_HEADER_LENGTH, 12);
  advance(8, 0);
  const bodyAt = at;
  naming(message.member || "a reply", () => types.forEach((type, index) => writeValue(type, message.body[index], 0)));
  putWord(at - bodyAt, 4);
  return bytes.subarray(0, at);
}
