// Our layer around dbus-next. These tests fail if an upgrade of the library moves the private members that it uses.
import { expect, onTestFinished, test } from "vitest";
import { Program } from "../../scripts/lab/process.js";
import { BoundedStream } from "../../src/dbus/bounded-stream.js";
import { Bus } from "../../src/dbus/bus.js";
import type { ConnectionOptions } from "../../src/dbus/connection.js";
import { Message, Variant } from "../../src/dbus/message.js";
import { readDescriptors } from "../../src/linux/descriptor-socket.js";
import { openLab } from "../support/mesh.js";
import { fc } from "../support/random.js";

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
  d: fc.double({ noNaN: true, noDefaultInfinity: true }),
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
      fc.dictionary(
        text.filter((key) => key !== "__proto__"),
        values,
        few,
      ),
    ]),
    inner.map(([type, values]): Kind => ["v", values.map((value) => new Variant(type, value))]),
    fc
      .tuple(inner, inner)
      .map(([[left, lefts], [right, rights]]): Kind => [`(${left}${right})`, fc.tuple(lefts, rights)]),
  );
}

const bodies = fc
  .array(kinds(3), { maxLength: 3 })
  .chain((list) =>
    fc
      .tuple(...list.map(([, values]) => values))
      .map((body) => ({ signature: list.map(([type]) => type).join(""), body })),
  );

/** A connection that answers each call with the call's own arguments. */
async function echoing(options?: ConnectionOptions) {
  await openLab();
  const bus = await Bus.connect(options);
  onTestFinished(() => bus.close());
  await bus.ask("RequestName", "su", "org.wpantund", 0);
  bus.serve((call) => {
    if (call.member !== "Echo") return false;
    bus.send(
      call.isBodyLost
        ? Message.newMethodReturn(call, "s", ["lost"])
        : Message.newMethodReturn(call, call.signature, call.body),
    );
    return true;
  });
  const echo = (signature: string, body: unknown[]) =>
    bus.call(new Message({ destination: bus.uniqueName, path: "/", member: "Echo", signature, body }));
  return { bus, echo };
}

test.each<[string, ConnectionOptions]>([
  ["a client's", {}],
  ["the daemon's", { readDescriptors }],
])("a real bus passes every value through %s connection", async (_, options) => {
  const { echo } = await echoing(options);
  await fc.assert(
    fc.asyncProperty(bodies, async ({ signature, body }) => void expect(await echo(signature, body)).toEqual(body)),
  );
});

test("a connection answers Ping, and names a method that it lacks", async () => {
  const { bus } = await echoing();
  const send = (method: string) =>
    new Program(["dbus-send", "--system", "--print-reply", `--dest=${bus.uniqueName}`, "/", method]).ended;
  expect((await send("org.freedesktop.DBus.Peer.Ping")).status).toBe(0);
  expect((await send("a.b.C")).stderr).toMatch(/UnknownMethod: \/ has no method C in a\.b/);
});

test("a call that is too large loses its body, and the connection goes on", async () => {
  const { echo } = await echoing({ maxUnaskedBody: 1000 });
  const answers = await Promise.all([echo("s", ["x".repeat(1 << 20)]), echo("s", ["next"])]);
  expect(answers).toEqual([["lost"], ["next"]]);
});

test.each([
  ["y", "secret"],
  ["s", ["secret"]],
  ["v", "secret"],
  ["t", "secret"],
  ["(s)", ["secret", "secret"]],
])("a wrong value for %s is refused, and not quoted", async (signature, value) => {
  const { echo } = await echoing();
  await expect(echo(signature, [value])).rejects.toMatchObject({
    code: "InvalidArgument",
    message: `Echo: a value does not fit the D-Bus type ${signature}`,
  });
});

/** The bytes of a message, as far as its lengths go. */
function framed(fieldsLength: number, bodyLength: number, fill: number) {
  const bytes = Buffer.alloc(16 + 8 * Math.ceil(fieldsLength / 8) + bodyLength, fill);
  bytes.write("l\x01", "latin1");
  bytes.writeUInt32LE(bodyLength, 4);
  bytes.writeUInt32LE(fieldsLength, 12);
  return bytes;
}

test("a stream that is split anywhere gives the library whole messages, and none past the limit", () => {
  const lengths = fc.array(fc.tuple(fc.integer({ min: 1, max: 150 }), fc.nat(200)), { maxLength: 5 });
  fc.assert(
    fc.property(lengths, fc.integer({ min: 1, max: 400 }), (list, size) => {
      const stream = new BoundedStream({ write: () => true, writable: true }, false, 100);
      const seen: unknown[] = [];
      stream.write("BEGIN\r\n");
      stream.on("readable", () => {
        const header = stream.read(16) as Buffer;
        seen.push([header[8], header.readUInt32LE(4), stream.arrival?.isBodyLost]);
      });
      const bytes = Buffer.concat(list.map(([fields, body], at) => framed(fields, body, at)));
      for (let at = 0; at < bytes.length; at += size) stream.push(bytes.subarray(at, at + size));
      expect(seen).toEqual(
        list.flatMap(([fields, body], at) => (fields > 80 ? [] : [[at, body > 100 ? 0 : body, body > 100]])),
      );
    }),
  );
});
