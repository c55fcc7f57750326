// Reads a D-Bus value as leniently as wpantund does: any of them may come as text.
import { invalid } from "../base/errors.js";
import { parseBigInt, parseBoolean, parseHex } from "../base/parse.js";
import { hexNumber } from "../base/text.js";
import type { Dictionary } from "../dbus/describe.js";
import { Variant } from "../dbus/message.js";
import { channelsOf, parseChannelSet } from "../thread/channels.js";
import { ADDRESS_LENGTH, formatAddress, parseAddress, parsePrefix, prefixOf } from "../thread/ipv6.js";

export { Variant };

export function textOf({ value, signature }: Variant): string {
  if (value instanceof Variant) return textOf(value);
  if (["string", "number", "bigint", "boolean"].includes(typeof value)) return String(value);
  throw invalid(`a value of the D-Bus type ${signature} does not fit here`);
}

export function bigIntOf(input: Variant, min: bigint, max: bigint): bigint {
  const { value } = input;
  if (Buffer.isBuffer(value) && value.length > 0) return parseBigInt(`0x${value.toString("hex")}`, min, max);
  return parseBigInt(typeof value === "boolean" ? String(Number(value)) : textOf(input), min, max);
}

export function integerOf(input: Variant, min: number, max: number): number {
  return Number(bigIntOf(input, BigInt(min), BigInt(max)));
}

export function booleanOf(input: Variant): boolean {
  return parseBoolean(textOf(input));
}

export function bytesOf(input: Variant, length?: number): Buffer {
  const { value } = input;
  if (Buffer.isBuffer(value)) return parseHex(value.toString("hex"), length);
  return parseHex(typeof value === "bigint" ? hexNumber(value, 16) : textOf(input), length);
}

export function addressOf(input: Variant): string {
  return Buffer.isBuffer(input.value) ? formatAddress(bytesOf(input, ADDRESS_LENGTH)) : parseAddress(textOf(input));
}

/** A /64, as an address, a prefix, or its 8 bytes. */
export function networkOf(input: Variant): string {
  const { value } = input;
  const isHex = Buffer.isBuffer(value) || !textOf(input).includes(":");
  const length = Buffer.isBuffer(value) && value.length === ADDRESS_LENGTH ? ADDRESS_LENGTH : 8;
  const prefix = isHex ? prefixOf(formatAddress(bytesOf(input, length)), 64) : parsePrefix(textOf(input), 64);
  if (prefix.length !== 64) throw invalid(`this prefix has 64 bits, not ${prefix.length}`);
  return prefix.address;
}

/** A number is a bit mask. Text may also name the channels, as in 15 or 15,20-24. */
export function channelListOf(input: Variant): number[] {
  const { value } = input;
  return typeof value === "string" ? parseChannelSet(value) : channelsOf(integerOf(input, -(2 ** 31), 2 ** 32 - 1));
}

export type Entries = Record<string, readonly [signature: string, value: unknown]>;

/** Leaves out the entries that have no value. */
export function dictionary(entries: Entries): Dictionary {
  return Object.fromEntries(
    Object.entries(entries).flatMap(([name, [signature, value]]) =>
      value === undefined ? [] : [[name, new Variant(signature, value)]],
    ),
  );
}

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
