import { invalid } from "../base/errors.js";
import type { Received } from "./connection.js";
import { decode, type Dictionary, type Method, signatureOf, splitSignature, type Type } from "./describe.js";
import { Variant } from "./message.js";

/** Roughly the bytes of all arguments together. Nothing larger fits in a Spinel frame, even in hex. */
export const MAX_ARGUMENT_BYTES = 16 * 1024;

/** A call that is larger on the wire is refused unread. It exceeds MAX_ARGUMENT_BYTES to leave room for padding. */
export const MAX_CALL_BYTES = 20 * 1024;

function sizeOf(value: unknown): number {
  if (typeof value === "string" || Buffer.isBuffer(value)) return value.length + 4;
  if (typeof value !== "object" || value === null) return 4;
  if (Array.isArray(value)) return value.reduce<number>((size, item) => size + sizeOf(item), 4);
  return Object.entries(value).reduce((size, [key, item]) => size + key.length + sizeOf(item), 4);
}

function asVariants(strings: object): Dictionary {
  return Object.fromEntries(Object.entries(strings).map(([key, text]) => [key, new Variant("s", text)]));
}

/** Names a call's arguments. Like wpantund, it takes any type for a `v`, and ignores arguments past the last. */
export function readArguments(call: Received, method: Method): Record<string, unknown> {
  const { member, signature, body } = call;
  if (call.isBodyLost || sizeOf(body) > MAX_ARGUMENT_BYTES)
    throw invalid(`the arguments exceed the limit of ${MAX_ARGUMENT_BYTES} bytes`);
  const given = splitSignature(signature);
  const values: Record<string, unknown> = {};
  let index = 0;
  const read = (name: string, type: Type): void => {
    const actual = given[index];
    const value = body[index++];
    const wanted = signatureOf(type);
    if (actual === wanted) values[name] = decode(type, value);
    else if (actual !== undefined && wanted === "v") values[name] = new Variant(actual, value);
    // A dictionary of strings serves as well as one of variants.
    else if (actual === "a{ss}" && wanted === "a{sv}") values[name] = decode(type, asVariants(value as object));
    else throw invalid(`argument ${index} of ${member}, ${name}, must have the type ${wanted}`);
  };
  for (const [name, type] of Object.entries(method.in ?? {})) read(name, type);
  for (const [name, type] of Object.entries(method.optional ?? {})) if (index < given.length) read(name, type);
  return values;
}
