import { Variant } from "./values.js";

/** A property's value without its D-Bus type. 64-bit numbers are bigints. */
export type Value = string | number | bigint | boolean | Buffer | Value[] | { [key: string]: Value };

export function plain(value: unknown): Value {
  if (value instanceof Variant) return plain(value.value);
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null || Buffer.isBuffer(value)) return value as Value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
}

export type Input = string | number | bigint | boolean | Buffer;

/** The daemon converts text to each property's own type. */
export function toVariant(input: Input): Variant {
  if (Buffer.isBuffer(input)) return new Variant("ay", input);
  return typeof input === "bigint" && input >= 0n ? new Variant("t", input) : new Variant("s", String(input));
}
