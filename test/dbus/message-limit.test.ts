import { PassThrough } from "node:stream";
import { MessageType } from "dbus-next";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FIXED_HEADER_LENGTH, limitMessages, MAX_MESSAGE_BYTES } from "../../src/contract/message-limit.js";

const { METHOD_CALL, METHOD_RETURN, SIGNAL } = MessageType;
const size = fc.constantFrom(24, 1000, MAX_MESSAGE_BYTES + 8, 200_000);
const message = fc.record({
  type: fc.constantFrom(METHOD_CALL, METHOD_RETURN, SIGNAL),
  order: fc.constantFrom("LE", "BE"),
  fields: size,
  body: size,
});

test("the parser gets no long call or signal, and stays in step, however the bytes arrive", () => {
  const holds = fc.property(fc.array(message), fc.integer({ min: 500, max: 70_000 }), (messages, step) => {
    const line = Buffer.concat(
      messages.map(({ type, order, fields, body }, index) => {
        const bytes = Buffer.alloc(FIXED_HEADER_LENGTH + fields + body, index);
        bytes.set([(order === "LE" ? "l" : "B").charCodeAt(0), type, 0]);
        bytes[`writeUInt32${order}`](body, 4);
        bytes[`writeUInt32${order}`](fields - 3, 12);
        return bytes;
      }),
    );
    const stream = new PassThrough();
    limitMessages(stream, () => true);
    const parsed: Buffer[] = [];
    let rest = 0;
    for (let at = 0; at < line.length; at += step) {
      stream.push(line.subarray(at, at + step));
      // As dbus-next reads: a fixed header, and then as much as that announces.
      for (let bytes; (bytes = stream.read(rest || FIXED_HEADER_LENGTH) as Buffer | null);) {
        const read = bytes[0] === "l".charCodeAt(0) ? "readUInt32LE" : "readUInt32BE";
        if (rest > 0) parsed.push(bytes);
        rest = rest > 0 ? 0 : bytes[read](4) + bytes[read](12) + 3;
      }
    }
    const expected = messages.flatMap(({ type, fields, body }, index) => {
      if (type === METHOD_RETURN || fields + body <= MAX_MESSAGE_BYTES) return [[fields + body, index, index]];
      return type === METHOD_CALL && fields <= MAX_MESSAGE_BYTES ? [[fields, index, index]] : [];
    });
    expect(parsed.map((bytes) => [bytes.length, bytes[0], bytes.at(-1)])).toEqual(expected);
  });
  fc.assert(holds, { numRuns: 50 });
});
