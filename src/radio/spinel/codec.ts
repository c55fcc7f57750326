// Spinel's data formats. Each codec's comment gives its letter in the specification's notation.
import { invalid, WpanError } from "../../base/errors.js";
import { ADDRESS_LENGTH, addressBytes, formatAddress } from "../../thread/ipv6.js";

export class Reader {
  #at = 0;

  constructor(private readonly bytes: Buffer) {}

  get remaining(): number {
    return this.bytes.length - this.#at;
  }

  peek(): Buffer {
    return this.bytes.subarray(this.#at);
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.#advance(length), this.#at);
  }

  takeInteger(length: number, signed: boolean): number {
    const at = this.#advance(length);
    return signed ? this.bytes.readIntLE(at, length) : this.bytes.readUIntLE(at, length);
  }

  /** Gives the position that it has left. */
  #advance(length: number): number {
    if (length > this.remaining) throw malformed("it is cut short");
    return (this.#at += length) - length;
  }
}

export interface Codec<T> {
  read(reader: Reader): T;
  write(value: T): Buffer;
}

export type ValueOf<C> = C extends Codec<infer T> ? T : never;

function malformed(reason: string): WpanError {
  return new WpanError("Failure", `malformed Spinel value: ${reason}`);
}

export function decode<T>(codec: Codec<T>, bytes: Buffer): T {
  return codec.read(new Reader(bytes));
}

function checked(value: number, min: number, max: number): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw invalid(`${value} is not a whole number from ${min} to ${max}`);
  }
  return value;
}

function integer(length: number, signed: boolean): Codec<number> {
  const span = 2 ** (8 * length);
  const min = signed ? -span / 2 : 0;
  return {
    read: (reader) => reader.takeInteger(length, signed),
    write(value) {
      const bytes = Buffer.alloc(length);
      bytes[signed ? "writeIntLE" : "writeUIntLE"](checked(value, min, min + span - 1), 0, length);
      return bytes;
    },
  };
}

/** Gives a codec another type on our side. */
export function mapped<Wire, T>(codec: Codec<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): Codec<T> {
  return { read: (reader) => from(codec.read(reader)), write: (value) => codec.write(to(value)) };
}

export function fixed(length: number): Codec<Buffer> {
  return {
    read: (reader) => Buffer.from(reader.take(length)),
    write(value) {
      if (value.length !== length) throw invalid(`${length} bytes are needed, not ${value.length}`);
      return value;
    },
  };
}

/** `C`, `c`, `S`, `L` */
export const u8 = integer(1, false);
export const i8 = integer(1, true);
export const u16 = integer(2, false);
export const u32 = integer(4, false);

/** A `C` with a range check, for values such as channels and prefix lengths that the daemon computes with. */
export function byteUpTo(max: number, what: string): Codec<number> {
  const check = (value: number): number => {
    if (value > max) throw malformed(`${what} is ${value}, more than ${max}`);
    return value;
  };
  return mapped(u8, check, (value) => checked(value, 0, max));
}

/** `X` */
export const u64: Codec<bigint> = mapped(
  fixed(8),
  (bytes) => bytes.readBigUInt64LE(),
  (value) => Buffer.from(BigUint64Array.of(value).buffer),
);

/** `b` */
export const bool: Codec<boolean> = mapped(u8, Boolean, Number);

const MAX_PACKED_BYTES = 3;

export function packedBytes(value: number): number[] {
  const bytes = [];
  let rest = checked(value, 0, 2 ** (7 * MAX_PACKED_BYTES) - 1);
  for (; rest >= 0x80; rest >>= 7) bytes.push(0x80 | (rest & 0x7f));
  return [...bytes, rest];
}

/** `i`: seven bits a byte, low group first. */
export const packed: Codec<number> = {
  read(reader) {
    let value = 0;
    for (let group = 0; group < MAX_PACKED_BYTES; group++) {
      const byte = u8.read(reader);
      value |= (byte & 0x7f) << (7 * group);
      if (byte < 0x80) return value;
    }
    throw malformed("a packed integer is too long");
  },
  write: (value) => Buffer.from(packedBytes(value)),
};

/** `6` */
export const ipv6: Codec<string> = mapped(fixed(ADDRESS_LENGTH), formatAddress, addressBytes);

/** `E` */
export const eui64 = fixed(8);

/** `U` */
export const utf8: Codec<string> = {
  read(reader) {
    const end = reader.peek().indexOf(0);
    if (end < 0) throw malformed("a string has no end");
    return reader.take(end + 1).toString("utf8", 0, end);
  },
  write(value) {
    if (value.includes("\0")) throw invalid("text cannot hold a NUL character");
    return Buffer.from(`${value}\0`);
  },
};

/** `D`: the rest of the frame or struct. */
export const rest: Codec<Buffer> = {
  read: (reader) => Buffer.from(reader.take(reader.remaining)),
  write: (value) => value,
};

export const nothing: Codec<null> = { read: () => null, write: () => Buffer.alloc(0) };

/** `t(…)`. Bytes past the known fields are skipped, since newer firmware may add some. */
export function struct<T>(codec: Codec<T>): Codec<T> {
  return {
    read: (reader) => decode(codec, reader.take(u16.read(reader))),
    write(value) {
      const bytes = codec.write(value);
      return Buffer.concat([u16.write(bytes.length), bytes]);
    },
  };
}

/** `d` */
export const data = struct(rest);

/** `A(…)`: items to the end. */
export function array<T>(item: Codec<T>): Codec<T[]> {
  return {
    read(reader) {
      const items = [];
      while (reader.remaining > 0) items.push(item.read(reader));
      return items;
    },
    write: (items) => Buffer.concat(items.map((value) => item.write(value))),
  };
}

/** Named fields, one after another. */
export function fields<Shape extends Record<string, Codec<unknown>>>(
  shape: Shape,
): Codec<{ [Name in keyof Shape]: ValueOf<Shape[Name]> }> {
  type Value = { [Name in keyof Shape]: ValueOf<Shape[Name]> };
  const entries = Object.entries(shape);
  return {
    read: (reader) => Object.fromEntries(entries.map(([name, codec]) => [name, codec.read(reader)])) as Value,
    write: (value) => Buffer.concat(entries.map(([name, codec]) => codec.write(value[name]))),
  };
}

/** A last field that older firmware leaves out. */
export function trailing<T>(codec: Codec<T>, absent: T): Codec<T> {
  return {
    read: (reader) => (reader.remaining > 0 ? codec.read(reader) : absent),
    write: (value) => codec.write(value),
  };
}

/** A last field that may be left out. */
export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return {
    read: (reader) => (reader.remaining > 0 ? codec.read(reader) : undefined),
    write: (value) => (value === undefined ? Buffer.alloc(0) : codec.write(value)),
  };
}
