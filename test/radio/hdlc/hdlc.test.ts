import { expect, test } from "vitest";
import { HdlcDecoder, MAX_FRAME_LENGTH } from "../../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../../src/radio/hdlc/encoder.js";
import { hex } from "../../support/bytes.js";
import { fc } from "../../support/random.js";

const byte = fc.oneof(fc.constantFrom(0x7e, 0x7d, 0x11, 0x13, 0xf8, 0x5e), fc.nat(255));
const payload = fc.array(byte, { minLength: 1, maxLength: 300 }).map((bytes) => Buffer.from(bytes));

function decode(...chunks: Uint8Array[]) {
  const frames: Buffer[] = [];
  const drops: string[] = [];
  const decoder = new HdlcDecoder(
    (bytes, length) => frames.push(Buffer.from(bytes.subarray(0, length))),
    (reason) => drops.push(reason),
  );
  for (const chunk of chunks) decoder.push(chunk);
  return { frames, drops };
}

test("the checksum is CRC-16/X-25, low byte first", () => {
  expect(encodeHdlc(Buffer.from("123456789"))).toEqual(hex("7e 313233343536373839 6e90 7e"));
});

test("frames survive any split of the stream", () => {
  fc.assert(
    fc.property(fc.array(payload), fc.array(fc.nat(), { maxLength: 50 }), (frames, places) => {
      const stream = Buffer.concat(frames.map(encodeHdlc));
      const cuts = [0, ...places.map((place) => place % (stream.length + 1)).sort((a, b) => a - b)];
      expect(decode(...cuts.map((cut, index) => stream.subarray(cut, cuts[index + 1])))).toEqual({ frames, drops: [] });
    }),
    { numRuns: 500 },
  );
});

test("no flag or flow-control byte is sent bare", () => {
  fc.assert(
    fc.property(payload, (frame) => {
      expect([...encodeHdlc(frame).subarray(1, -1)].filter((sent) => [0x7e, 0x11, 0x13, 0xf8].includes(sent))).toEqual(
        [],
      );
    }),
  );
});

test("the frame after any noise is taken", () => {
  fc.assert(
    fc.property(payload, payload, (noise, frame) => {
      expect(decode(noise, encodeHdlc(frame)).frames.at(-1)).toEqual(frame);
    }),
  );
});

test.each([
  ["badFcs", hex("7e 81 06 01 04 03 db 0b 7e")],
  ["tooShort", hex("7e 81 7e")],
  ["aborted", hex("7e 81 06 01 7d 7e")],
  ["tooLong", Buffer.alloc(64 * 1024, 0x41)],
])("a frame that is %s is dropped once, with that reason", (reason, bytes) => {
  expect(decode(bytes, encodeHdlc(hex("8001")))).toEqual({ frames: [hex("8001")], drops: [reason] });
});

test("the longest frame passes, and one byte more does not", () => {
  const longest = Buffer.alloc(MAX_FRAME_LENGTH, 0x7e);
  expect(decode(encodeHdlc(longest), encodeHdlc(Buffer.alloc(MAX_FRAME_LENGTH + 1)))).toEqual({
    frames: [longest],
    drops: ["tooLong"],
  });
});
