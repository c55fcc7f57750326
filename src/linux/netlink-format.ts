// The message and attribute layout of netlink(7). Every machine that we run on is little-endian.
import { words } from "./libc.js";

const HEADER_LENGTH = 16;
const ATTRIBUTE_HEADER_LENGTH = 4;
const ATTRIBUTE_TYPE_MASK = 0x3fff;

export interface NetlinkMessage {
  type: number;
  sequence: number;
  body: Buffer;
}

function aligned(length: number): number {
  return (length + 3) & ~3;
}

export function attribute(type: number, value: Buffer): Buffer {
  const bytes = Buffer.alloc(aligned(ATTRIBUTE_HEADER_LENGTH + value.length));
  bytes.writeUInt16LE(ATTRIBUTE_HEADER_LENGTH + value.length);
  bytes.writeUInt16LE(type, 2);
  value.copy(bytes, ATTRIBUTE_HEADER_LENGTH);
  return bytes;
}

export function encodeMessage({ type, sequence, body }: NetlinkMessage, flags: number): Buffer {
  return Buffer.concat([words(HEADER_LENGTH + body.length, type | (flags << 16), sequence, 0), body]);
}

export function decodeMessages(bytes: Buffer): NetlinkMessage[] {
  const messages: NetlinkMessage[] = [];
  for (let at = 0; at + HEADER_LENGTH <= bytes.length;) {
    const length = bytes.readUInt32LE(at);
    if (length < HEADER_LENGTH || at + length > bytes.length) break;
    const body = bytes.subarray(at + HEADER_LENGTH, at + length);
    messages.push({ type: bytes.readUInt16LE(at + 4), sequence: bytes.readUInt32LE(at + 8), body });
    at += aligned(length);
  }
  return messages;
}

/** Keeps the order and repeated types, which `decodeAttributes` does not. */
export function listAttributes(bytes: Buffer): [type: number, value: Buffer][] {
  const attributes: [number, Buffer][] = [];
  for (let at = 0; at + ATTRIBUTE_HEADER_LENGTH <= bytes.length;) {
    const length = bytes.readUInt16LE(at);
    if (length < ATTRIBUTE_HEADER_LENGTH || at + length > bytes.length) break;
    const value = bytes.subarray(at + ATTRIBUTE_HEADER_LENGTH, at + length);
    attributes.push([bytes.readUInt16LE(at + 2) & ATTRIBUTE_TYPE_MASK, value]);
    at += aligned(length);
  }
  return attributes;
}

export function decodeAttributes(bytes: Buffer): Map<number, Buffer> {
  return new Map(listAttributes(bytes));
}
