// How values look on D-Bus, and so in wpanctl.
import {
  addressOf,
  bigIntOf,
  booleanOf,
  bytesOf,
  channelListOf,
  integerOf,
  networkOf,
  textOf,
  Variant,
} from "../../api/values.js";
import { AmbiguousValue } from "../../base/errors.js";
import { parseChoice } from "../../base/parse.js";
import type { Dictionary } from "../../dbus/describe.js";
import { BAND_2_4_GHZ, channelsOf, formatChannels, isChannelList, maskOf } from "../../thread/channels.js";

export interface View<T> {
  readonly signature: string;
  show(value: T): unknown;
}

export interface Type<T> extends View<T> {
  parse(input: Variant): T;
}

export function variantOf<T>(view: View<T>, value: T): Variant {
  return new Variant(view.signature, view.show(value));
}

function plain<T>(signature: string, parse: (input: Variant) => T): Type<T> {
  return { signature, parse, show: (value) => value };
}

export function integer(signature: string, min: number, max: number): Type<number> {
  return plain(signature, (input) => integerOf(input, min, max));
}

export const byte = integer("y", 0, 0xff);
export const dBm = integer("i", -128, 127);
/** No radio receives a stronger signal. Above it, only 127 is valid, which means "none" or "never". */
const MAX_RECEIVED_DBM = 20;
export const receivedDbm = plain("i", (input) => {
  const level = dBm.parse(input);
  if (level > MAX_RECEIVED_DBM && level < 127)
    throw new AmbiguousValue(`+${level} dBm is above any received signal; for -${level} dBm, write the minus sign`);
  return level;
});
export const word = integer("q", 0, 0xffff);
export const unsigned = integer("u", 0, 0xffffffff);
export const long = plain("t", (input) => bigIntOf(input, 0n, 2n ** 64n - 1n));
export const flag = plain("b", booleanOf);
export const text = plain("s", textOf);
export const address = plain("s", addressOf);
export const network: Type<string> = { signature: "s", parse: networkOf, show: (prefix) => `${prefix}/64` };

/** A mask is cut to the radio's channels, as wpantund's scripts expect. A list that mixes bands is a typo. */
export const channelMask: Type<number[]> = {
  signature: "u",
  show: maskOf,
  parse(input) {
    const { value } = input;
    const channels = channelListOf(typeof value === "number" ? new Variant("s", String(value)) : input);
    const [inBand, stray] = [maskOf(channels) & BAND_2_4_GHZ, maskOf(channels) & ~BAND_2_4_GHZ];
    if (typeof value === "string" && isChannelList(value) && stray !== 0 && inBand !== 0 && inBand !== BAND_2_4_GHZ)
      throw new AmbiguousValue(`the list mixes channel ${formatChannels(channelsOf(stray))} with those from 11 to 26`);
    return channels;
  },
};

/** For a property whose value does not matter: setting it is the action. */
export const anything = { signature: "", parse: (): null => null };

export function bytes(length?: number): Type<Buffer> {
  return plain("ay", (input) => bytesOf(input, length));
}

/** One of several values, each with its names. The first name is the one that is shown. */
export function choice<T>(...choices: (readonly [T, string, ...string[]])[]): Type<T> {
  return {
    signature: "s",
    parse: (input) => parseChoice(textOf(input), choices),
    show: (value) => choices.find(([known]) => known === value)?.[1] ?? "unknown",
  };
}

/** wpantund's maps are ordered by key, and scripts see that order. */
function sorted(entries: Dictionary): Dictionary {
  return Object.fromEntries(Object.entries(entries).sort(([left], [right]) => (left < right ? -1 : 1)));
}

export function line<T>(show: (value: T) => string): View<T> {
  return { signature: "s", show };
}

export function lines<T>(show: (value: T) => string[]): View<T> {
  return { signature: "as", show };
}

export function linePerItem<T>(show: (item: T) => string): View<readonly T[]> {
  return lines((items) => items.map(show));
}

export function map<T>(show: (value: T) => Dictionary): View<T> {
  return { signature: "a{sv}", show: (value) => sorted(show(value)) };
}

export function mapPerItem<T>(show: (item: T) => Dictionary): View<readonly T[]> {
  return { signature: "aa{sv}", show: (items) => items.map((item) => sorted(show(item))) };
}

/** Numbers and flags as wpantund writes them in a property's text. */
export function hex4(value: number): string {
  return value.toString(16).padStart(4, "0");
}

export function yesNo(value: boolean | number): string {
  return value ? "yes" : "no";
}

/** Of a rate in which 0xFFFF is 100%. */
export function percent(fraction: number): string {
  return ((100 * fraction) / 0xffff).toFixed(2);
}
