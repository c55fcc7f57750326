import { expect, test } from "vitest";
import { decodeFields } from "../../../src/adapters/otbr-dbus/feature-flags.js";

const decode = (hex: string) => Object.fromEntries(decodeFields(Buffer.from(hex.replaceAll(" ", ""), "hex")));

test.each([
  ["", {}],
  ["0801 1807 0800", { 1: 0, 3: 7 }],
  ["a006 9601", { 100: 150 }],
  ["4a02 0801 550801 0801 59 0801080108010801 3001", { 6: 1 }],
])("the message %j has the varint fields %j", (hex, fields) => {
  expect(decode(hex)).toEqual(fields);
});

test.each(["08", "0880", "0001", "0b", "4a05 00", "55 0000", `08 ${"80".repeat(10)} 00`])("%j is refused", (hex) => {
  expect(() => decode(hex)).toThrow(/not a Protocol Buffers message/);
});
