import { expect, test } from "vitest";
import { LogMask } from "../../src/base/log-mask.js";
import { parseBoolean, parseHex, parseInteger } from "../../src/base/parse.js";
import { splitLines, splitWords } from "../../src/base/script.js";
import { printable } from "../../src/base/text.js";
import { hex } from "../support/bytes.js";

test.each(["0aff", "0AFF", "0x0aff", "0X0A 0Xff", "0a:ff", " 0a ff\r", "[0AFF]", "0a-ff"])("the hex %j", (text) => {
  expect(parseHex(text, 2)).toEqual(hex("0aff"));
});

test.each(["0:1b:a", "0 1b a", "0x0, 0x1B, 0xa", "{0x00, 0x1b, 0x0a}", "hex:001b0a", "001 b0a", "00\u20131b\u20130a"])(
  "the bytes %j keep their places",
  (text) => {
    expect(parseHex(text)).toEqual(hex("001b0a"));
  },
);

test.each([
  ["0, 17, 34", "decimal or hex"],
  ["1:abc", "odd number"],
  ["fd00::1234", "leave out zeros"],
])("the hex %j has two readings", (text, reason) => {
  expect(() => parseHex(text)).toThrow(reason);
});

test("a number with two readings is refused with both", () => {
  expect(() => parseInteger("0123", 0, 0xffff)).toThrow("123 or 0x0123");
  expect(() => parseInteger("1.000", 0, 0xffff)).toThrow("1 or 1000");
  expect(() => parseInteger("face", 0, 0xffff)).toThrow("write 0xface");
  expect(parseInteger("\u221275", -128, 127)).toBe(-75);
});

test("a small number for the log mask is a priority", () => {
  const mask = new LogMask();
  mask.apply("4");
  expect(mask.toString()).toBe("emerg alert crit err warning ");
});

test("bad hex is not repeated, since it may be a key", () => {
  expect(() => parseHex("c0ffee", 16)).toThrow(/^32 hex digits are needed, but the value has 6$/);
  expect(() => parseHex("c0ffeex")).toThrow(/^[^0]*other characters$/);
});

test("numbers and switches", () => {
  expect(["26", " +26 ", "0x1A", "26.0", "026"].map((text) => parseInteger(text, 0, 26))).toEqual([26, 26, 26, 26, 26]);
  for (const text of ["", "27", "-1", "2.5", "1e1", "12abc"])
    expect(() => parseInteger(text, 0, 26)).toThrow("0 to 26");
  expect(["TRUE", "yes", "1", "Off", "0"].map(parseBoolean)).toEqual([true, true, true, false, false]);
  expect(() => parseBoolean("ture")).toThrow("neither");
});

test.each([
  ["UTF-8", Buffer.from('key "é b"\nnext 1')],
  ["UTF-8 with a mark and CRLF", Buffer.from('\ufeffkey\t"é b"  # why\r\nnext 1')],
  ["UTF-16LE", Buffer.from("\ufeffkey 'é b'\r\nnext 1", "utf16le")],
  ["UTF-16BE with no mark", Buffer.from("key é\\ b\rnext 1", "utf16le").swap16()],
])("a script in %s", (_, bytes) => {
  expect(splitLines(bytes).map(splitWords)).toEqual([
    ["key", "é b"],
    ["next", "1"],
  ]);
});

test("a script that would be misread is refused", () => {
  expect(() => splitWords('key "open')).toThrow("never closed");
  expect(() => splitWords("key “curly”")).toThrow("plain quote");
  expect(() => splitLines(Buffer.from("key é", "latin1")).map(splitWords)).toThrow("save the file as UTF-8");
  expect(() => splitLines(Buffer.alloc(2 ** 20 + 1, "a"))).toThrow("limit");
});

test("control and reordering characters are shown, not obeyed", () => {
  expect(printable("é\x1b[2J\n\x9b\u202e")).toBe("é\\x1b[2J\\x0a\\x9b\\u202e");
});
