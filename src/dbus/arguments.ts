import { invalid } from "../base/errors.js";
import type { Received } from "./connection.js";
import { decode, type Method, signatureOf, splitSignature } from "./describe.js";
import { Variant } from "./message.js";

/** Roughly the bytes of all arguments together. Nothing larger fits in a Spinel frame, even in hex. */
export const MAX_ARGUMENT_BYTES = 16 * 1024;

/** A call that is larger on the wire is refused unread. It exceeds MAX_ARGUMENT_BYTES to leave room for padding. */
export const MAX_CALL_BYTES = 20 * 1024;

function sizeOf(value: unknown): number {
  if (typeof value === "string" || Buffer.isBuffer(value)) return value.length + 4;
  if (typeof value !== "object" || value === null) return 4;
  return Object.entries(value).reduce((size, [key, item]) => size + key.length + sizeOf(item), 4);
}

/** Names a call's arguments. Like wpantund, it takes any type for a `v`, and ignores arguments past the last. */
export function readArguments(call: Received, method: Method): Record<string, unknown> {
  const { member, signature, body } = call;
  if (call.isBodyLost || sizeOf(body) > MAX_ARGUMENT_BYTES)
    throw invalid(`the arguments exceed the limit of ${MAX_ARGUMENT_BYTES} bytes`);
  const given = splitSignature(signature);
  const expected = Object.entries({ ...method.in, ...method.optional }).slice(
    0,
    Math.max(given.length, Object.keys(method.in ?? {}).length),
  );
  return Object.fromEntries(
    expected.map(([name, type], index) => {
      const actual = given[index];
      const value: unknown = body[index];
      const wanted = signatureOf(type);
      if (actual === wanted) return [name, decode(type, value)];
      if (actual !== undefined && wanted === "v") return [name, new Variant(actual, value)];
      // A dictionary of strings serves as well as one of variants.
      if (actual === "a{ss}" && wanted === "a{sv}") {
        const entries = Object.entries(value as object).map(([key, item]) => [key, new Variant("s", item)]);
        return [name, decode(type, Object.fromEntries(entries))];
      }
      throw invalid(`argument ${index + 1} of ${member}, ${name}, must have the type ${wanted}`);
    }),
  );
}
