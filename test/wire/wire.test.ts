import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Program } from "../../scripts/lab/process.js";
import { WpanError } from "../../src/base/errors.js";
import { Bus } from "../../src/contract/bus.js";
import { MAX_UNASKED_BODY, MessageDecoder } from "../../src/wire/decoder.js";
import { encodeMessage } from "../../src/wire/encoder.js";
import { Message, Variant } from "../../src/wire/message.js";
import { openLab } from "../support/mesh.js";

const text = fc.string({ unit: "grapheme" }).filter((value) => !value.includes("\0"));
const BASIC: Record<string, fc.Arbitrary<unknown>> = {
  y: fc.nat(0xff),
  b: fc.boolean(),
  n: fc.integer({ min: -0x8000, max: 0x7fff }),
  q: fc.nat(0xffff),
  i: fc.integer(),
  u: fc.nat(0xffffffff),
  x: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  t: fc.bigInt(0n, 2n ** 64n - 1n),
  d: fc.double(),
  s: text,
  o: fc.constantFrom("/", "/a/b_1"),
  g: fc.constantFrom("", "a{sv}"),
  ay: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
};

type Kind = [signature: string, values: fc.Arbitrary<unknown>];

function kinds(depth: number): fc.Arbitrary<Kind> {
  const basic = fc.constantFrom(...Object.entries(BASIC));
  if (depth === 0) return basic;
  const inner = kinds(depth - 1);
  const few = { maxLength: 3, maxKeys: 3, noNullPrototype: true };
  return fc.oneof(
    basic,
    inner.filter(([type]) => type !== "y").map(([type, values]): Kind => [`a${type}`, fc.array(values, few)]),
    inner.map(([type, values]): Kind => [
      `a{s${type}}`,
      fc.dictionary(fc.oneof(text, fc.constant("__proto__")), values, few),
    ]),
    inner.map(([type, values]): Kind => [`a{u${type}}`, fc.dictionary(fc.nat(9).map(String), values, few)]),
    inner.map(([type, values]): Kind => ["v", values.map((value) => new Variant(type, value))]),
    fc
      .tuple(inner, inner)
      .map(([[left, lefts], [right, rights]]): Kind => [`(${left}${right})`, fc.tuple(lefts, rights)]),
  );
}

const signalOf = (signature: string, body: unknown[]) =>
  Object.assign(Message.newSignal("/a", "a.b", "C", signature, body), { serial: 7 });
const signals = fc
  .array(kinds(3), { maxLength: 3 })
  .chain((list) =>
    fc.tuple(...list.map(([, values]) => values)).map((body) => signalOf(list.map(([type]) => type).join(""), body)),
  );
const bytesOf = (message: Message) => Buffer.from(encodeMessage(message));

function decodeInPieces(bytes: Buffer, size: number) {
  const decoder = new MessageDecoder();
  const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
  return pieces.flatMap((piece) => decoder.push(piece));
}

test("messages survive a stream that is split anywhere", () => {
  fc.assert(
    fc.property(fc.array(signals, { maxLength: 3 }), fc.integer({ min: 1, max: 400 }), (messages, size) => {
      expect(decodeInPieces(Buffer.concat(messages.map(bytesOf)), size)).toEqual(messages);
    }),
  );
});

test("a real bus, which throws out whoever sends a fault, passes every value on", async () => {
  await openLab();
  const bus = await Bus.connect();
  onTestFinished(() => bus.close());
  await bus.ask("RequestName", "su", "org.wpantund", 0);
  bus.serve((call) => (bus.send(Message.newMethodReturn(call, call.signature, call.body)), true));
  await fc.assert(
    fc.asyncProperty(signals, async ({ signature, body }) => {
      const call = new Message({ destination: bus.uniqueName, path: "/", member: "Echo", signature, body });
      expect(await bus.call(call)).toEqual(body);
    }),
  );
});

test("a connection answers Ping, and names a method that it lacks", async () => {
  await openLab();
  const bus = await Bus.connect();
  onTestFinished(() => bus.close());
  const send = (method: string) =>
    new Program(["dbus-send", "--system", "--print-reply", `--dest=${bus.uniqueName}`, "/", method]).ended;
  await bus.ask("RequestName", "su", "org.wpantund", 0);
  expect((await send("org.freedesktop.DBus.Peer.Ping")).status).toBe(0);
  expect((await send("a.b.C")).stderr).toMatch(/UnknownMethod: \/ has no method C in a\.b/);
});

test("a big-endian message is read", () => {
  const header = "4202000100000014000000090000001205017500000000030801670004716e7574000000";
  const body = "0102fffe000000050000000000000006";
  const bytes = Buffer.from(`${header}00000000${body}`, "hex");
  bytes.writeUInt32BE(16, 4);
  expect(new MessageDecoder().push(bytes)).toMatchObject([{ serial: 9, replySerial: 3, body: [0x102, -2, 5, 6n] }]);
});

test("damage gives our own error at worst", () => {
  fc.assert(
    fc.property(signals, fc.array(fc.tuple(fc.nat(), fc.nat(0xff)), { maxLength: 4 }), (message, changes) => {
      const bytes = bytesOf(message);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      try {
        new MessageDecoder().push(bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(WpanError);
      }
    }),
    { numRuns: 1000 },
  );
});

test.each([100, 1 << 20])("a body or a header past the limit is skipped, in pieces of %d bytes", (size) => {
  const [large, next] = [signalOf("ay", [Buffer.alloc(MAX_UNASKED_BODY)]), signalOf("s", ["next"])];
  const longHeader = Object.assign(signalOf("", []), { path: "/a".repeat(MAX_UNASKED_BODY) });
  expect(decodeInPieces(Buffer.concat([large, longHeader, next].map(bytesOf)), size)).toMatchObject([
    { member: "C", isOversized: true, body: [] },
    { isOversized: false, body: ["next"] },
  ]);
});

test.each([
  ["y", 256],
  ["n", 0.5],
  ["u", -1],
  ["t", 2n ** 64n],
  ["x", "ten"],
  ["b", "yes"],
  ["s", "a\0b"],
  ["o", "/a/"],
  ["g", "a"],
  ["h", 0],
  ["as", "text"],
  ["a{sv}", { key: "bare" }],
  ["(ss)", ["one"]],
  ["v", new Variant("ss", ["a", "b"])],
  ["a{vs}", {}],
  ["()", []],
])("a wrong value for %s is refused", (signature, value) => {
  expect(() => encodeMessage(signalOf(signature, [value]))).toThrow(WpanError);
});
