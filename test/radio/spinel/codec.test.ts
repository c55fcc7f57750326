import { expect, test } from "vitest";
import { WpanError } from "../../../src/base/errors.js";
import * as codec from "../../../src/radio/spinel/codec.js";
import { decodeFrame } from "../../../src/radio/spinel/frame.js";
import { P } from "../../../src/radio/spinel/properties.js";
import type { Property } from "../../../src/radio/spinel/property.js";
import { formatAddress } from "../../../src/thread/ipv6.js";
import { hex } from "../../support/bytes.js";
import { fc } from "../../support/random.js";

const bytes = (constraints?: fc.IntArrayConstraints) => fc.uint8Array(constraints).map((array) => Buffer.from(array));

test("every format reads back what it wrote, nested in a list of structs", () => {
  const { bool, u8, i8, u16, u32, u64, packed, utf8, ipv6, data, rest } = codec;
  const list = codec.array(codec.struct(codec.fields({ bool, u8, i8, u16, u32, u64, packed, utf8, ipv6, data, rest })));
  const item = fc.record({
    bool: fc.boolean(),
    u8: fc.nat(0xff),
    i8: fc.integer({ min: -128, max: 127 }),
    u16: fc.nat(0xffff),
    u32: fc.integer({ min: 0, max: 0xffffffff }),
    u64: fc.bigInt(0n, 2n ** 64n - 1n),
    packed: fc.nat(2 ** 21 - 1),
    utf8: fc.string({ unit: "grapheme" }),
    ipv6: bytes({ minLength: 16, maxLength: 16 }).map(formatAddress),
    data: bytes(),
    rest: bytes(),
  });
  fc.assert(fc.property(fc.array(item), (items) => void expect(codec.decode(list, list.write(items))).toEqual(items)));
});

test("any bytes give a value or our own error, for every property", () => {
  const readers = [
    decodeFrame,
    ...Object.values<Property>(P).map((row) => (input: Buffer) => codec.decode(row.codec, input)),
  ];
  fc.assert(
    fc.property(bytes({ maxLength: 64, size: "max" }), (input) => {
      for (const read of readers) {
        try {
          read(input);
        } catch (error) {
          expect(error).toBeInstanceOf(WpanError);
        }
      }
    }),
  );
});

test("a struct skips fields that newer firmware adds", () => {
  expect(codec.decode(codec.array(codec.struct(codec.u8)), hex("0300 01ffff 0100 02"))).toEqual([1, 2]);
});

test("a value that does not fit is refused, not cut", () => {
  expect(() => codec.u8.write(256)).toThrow("from 0 to 255");
  expect(() => codec.packed.write(2 ** 21)).toThrow("from 0 to 2097151");
  expect(() => codec.utf8.write("a\0b")).toThrow("NUL");
  expect(() => codec.decode(codec.packed, hex("80808001"))).toThrow("too long");
});
