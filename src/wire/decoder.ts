import { WpanError } from "../base/errors.js";
import {
  FIXED_HEADER_LENGTH,
  LITTLE_ENDIAN,
  Message,
  MessageType,
  REPLY_SERIAL_FIELD,
  TEXT_FIELDS,
  Variant,
} from "./message.js";
import { MAX_DEPTH, parseSignature, parseSingleType, type Type } from "./signature.js";

/** Anyone may send a call or a signal, so a larger body is not even held. A reply comes only when asked for. */
export const MAX_UNASKED_BODY = 64 * 1024;
/** The specification's limit. */
const MAX_MESSAGE_LENGTH = 128 * 1024 * 1024;
/** The kernel closes the descriptors that nobody receives. */
const NO_DESCRIPTOR = -1;
const TEXT_CODES = [...Buffer.from("so")];

function malformed(): WpanError {
  return new WpanError("Failure", "it sent a malformed message");
}

/** Reads one message that begins at the start of `bytes`. */
class Reader {
  at = 0;
  readonly #isLittle: boolean;

  constructor(private readonly bytes: Buffer) {
    this.#isLittle = bytes[0] === LITTLE_ENDIAN;
  }

  word(): number {
    const at = this.#take(4, 4);
    return this.#isLittle ? this.bytes.readUInt32LE(at) : this.bytes.readUInt32BE(at);
  }

  byte(): number {
    return this.bytes[this.#take(1, 1)] ?? 0;
  }

  align(alignment: number): void {
    this.#take(alignment, 0);
  }

  /** A header field's code, and then its value as a variant. Most are text, which has a short cut. */
  field(): unknown {
    const { bytes } = this;
    const isText = bytes[this.at + 1] === 1 && TEXT_CODES.includes(bytes[this.at + 2] ?? 0);
    this.at += isText ? 4 : 1;
    return isText ? this.#text(this.word()) : this.variant(0).value;
  }

  variant(depth: number): Variant {
    const signature = this.#text(this.byte());
    return new Variant(signature, this.value(parseSingleType(signature), depth + 1));
  }

  value(type: Type, depth: number): unknown {
    if (depth > MAX_DEPTH) throw malformed();
    switch (type.code) {
      case "s":
      case "o":
        return this.#text(this.word());
      case "g":
        return this.#text(this.byte());
      case "y":
        return this.byte();
      case "u":
        return this.word();
      case "i":
        return this.word() | 0;
      case "b":
        return this.word() !== 0;
      case "h":
        this.word();
        return NO_DESCRIPTOR;
      case "v":
        return this.variant(depth);
      case "a":
        return this.#array(type.members[0] ?? type, depth + 1);
      case "(":
      case "{":
        this.align(8);
        return type.members.map((member) => this.value(member, depth + 1));
      default:
        return this.#rareNumber(type);
    }
  }

  #take(alignment: number, length: number): number {
    const start = Math.ceil(this.at / alignment) * alignment;
    this.at = start + length;
    if (this.at > this.bytes.length) throw malformed();
    return start;
  }

  #text(length: number): string {
    const start = this.#take(1, length + 1);
    return this.bytes.toString(undefined, start, start + length);
  }

  #rareNumber({ code, alignment }: Type): number | bigint {
    const start = this.#take(alignment, alignment);
    const view = new DataView(this.bytes.buffer, this.bytes.byteOffset + start, alignment);
    if (code === "n") return view.getInt16(0, this.#isLittle);
    if (code === "q") return view.getUint16(0, this.#isLittle);
    if (code === "d") return view.getFloat64(0, this.#isLittle);
    return code === "x" ? view.getBigInt64(0, this.#isLittle) : view.getBigUint64(0, this.#isLittle);
  }

  #array(item: Type, depth: number): unknown {
    const length = this.word();
    const start = this.#take(item.alignment, length);
    if (item.code === "y") return Buffer.from(this.bytes.subarray(start, this.at));
    const items: unknown[] = [];
    for (this.at = start; this.at < start + length;) items.push(this.value(item, depth));
    return item.code === "{" ? Object.fromEntries(items as [string, unknown][]) : items;
  }
}

function readHeader(reader: Reader, bytes: Buffer, fieldsEnd: number): Message {
  const message = new Message();
  message.type = bytes[1] ?? 0;
  message.flags = bytes[2] ?? 0;
  reader.at = 8;
  message.serial = reader.word();
  for (reader.at = FIXED_HEADER_LENGTH; reader.at < fieldsEnd;) {
    reader.at = (reader.at + 7) & ~7;
    const code = bytes[reader.at] ?? 0;
    const value = reader.field();
    const field = TEXT_FIELDS[code];
    if (field && typeof value === "string") message[field.name] = value;
    if (code === REPLY_SERIAL_FIELD && typeof value === "number") message.replySerial = value;
  }
  reader.align(8);
  return message;
}

/** Splits a stream into messages. After it has thrown, the stream is lost. */
export class MessageDecoder {
  #held: Buffer[] = [];
  #heldLength = 0;
  #needed = FIXED_HEADER_LENGTH;
  #toSkip = 0;

  /** Keeps no reference to `chunk`. */
  push(chunk: Buffer): Message[] {
    const skipped = Math.min(this.#toSkip, chunk.length);
    this.#toSkip -= skipped;
    let bytes = skipped > 0 ? chunk.subarray(skipped) : chunk;
    if (this.#heldLength > 0 && this.#heldLength + bytes.length >= this.#needed) {
      bytes = Buffer.concat([...this.#held, bytes]);
      [this.#held, this.#heldLength] = [[], 0];
    }
    const messages: Message[] = [];
    while (this.#heldLength === 0 && bytes.length >= FIXED_HEADER_LENGTH) {
      const used = this.#decode(bytes, messages);
      if (used === 0) break;
      if (used === bytes.length) return messages;
      bytes = bytes.subarray(used);
    }
    if (bytes.length > 0) this.#held.push(Buffer.from(bytes));
    this.#heldLength += bytes.length;
    return messages;
  }

  /** Gives the number of bytes that it has used: none while the message is not whole. */
  #decode(bytes: Buffer, messages: Message[]): number {
    const reader = new Reader(bytes);
    reader.at = 4;
    const bodyLength = reader.word();
    reader.at = 12;
    const fieldsEnd = FIXED_HEADER_LENGTH + reader.word();
    const bodyAt = Math.ceil(fieldsEnd / 8) * 8;
    const end = bodyAt + bodyLength;
    if (end > MAX_MESSAGE_LENGTH) throw malformed();
    const isOversized = bodyLength > MAX_UNASKED_BODY && bytes[1] !== MessageType.METHOD_RETURN;
    // A message whose header is that long cannot even be refused.
    if (bodyAt <= MAX_UNASKED_BODY) {
      this.#needed = isOversized ? bodyAt : end;
      if (bytes.length < this.#needed) return 0;
      const message = readHeader(reader, bytes, fieldsEnd);
      message.isOversized = isOversized;
      if (!isOversized) message.body = parseSignature(message.signature).map((type) => reader.value(type, 0));
      if (reader.at > end) throw malformed();
      messages.push(message);
    }
    this.#needed = FIXED_HEADER_LENGTH;
    this.#toSkip = Math.max(0, end - bytes.length);
    return end - this.#toSkip;
  }
}
