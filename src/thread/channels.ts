import { AmbiguousValue, invalid, type WpanError } from "../base/errors.js";
import { parseInteger, plainText } from "../base/parse.js";
import { quoted } from "../base/text.js";

export const MAX_CHANNEL = 31;
/** Channels 11 to 26. The lower ones are in the bands below 1 GHz. */
export const BAND_2_4_GHZ = 0x07fff800;

export function maskOf(channels: readonly number[]): number {
  // A shift wraps around, which would turn channel 43 into 11.
  for (const channel of channels) parseInteger(String(channel), 0, MAX_CHANNEL);
  return channels.reduce((mask, channel) => mask | (1 << channel), 0) >>> 0;
}

export function channelsOf(mask: number): number[] {
  return Array.from({ length: MAX_CHANNEL + 1 }, (_, channel) => channel).filter((channel) => (mask >>> channel) & 1);
}

/** Reads one number. Up to 31 it is a channel, since as a mask it would hold only channels 0 to 4. */
function parseChannelOrMask(word: string): number[] {
  if (/^\d{3,8}$/.test(word) && Number(word) > MAX_CHANNEL) {
    const [decimal, inHex] = [Number(word), parseInt(word, 16)];
    if ((decimal & ~BAND_2_4_GHZ) !== 0 && (inHex & ~BAND_2_4_GHZ) === 0) {
      const [these, those] = [decimal, inHex].map((mask) => formatChannels(channelsOf(mask)));
      throw new AmbiguousValue(
        `the mask ${quoted(word)} means channels ${these ?? ""} in decimal, and ${those ?? ""} in hex; write 0x${word}, or a list`,
      );
    }
  }
  const number = parseInteger(word, -(2 ** 31), 2 ** 32 - 1);
  const isChannel = number >= 1 && number <= MAX_CHANNEL && !/^0x.{3}/i.test(word);
  if (isChannel) return [number];
  if (/^\d\d$/.test(word) && number > 0)
    throw new AmbiguousValue(`${quoted(word)} is too high for a channel, and as a mask it has none from 11 to 26`);
  return channelsOf(number);
}

function parseRange(range: string): number[] {
  const ends = range.split("-").map((end) => parseInteger(end, 0, MAX_CHANNEL));
  if (ends.length > 2) throw invalid("a channel list looks like 15,20-24");
  return channelsOf(~0).slice(Math.min(...ends), Math.max(...ends) + 1);
}

/** Whether the text lists channels one by one or in ranges, as opposed to being one number or word. */
export function isChannelList(text: string): boolean {
  return /\w[\s,;-]/.test(plainText(text)) || /^\[.*\]$/.test(plainText(text));
}

/** Reads a channel, a list such as `15,20-24`, a mask such as `0x8000` or `32768`, `all`, or `none`. */
export function parseChannelSet(text: string): number[] {
  const word = plainText(text).toLowerCase();
  if (word === "all") return channelsOf(~0);
  if (word === "none" || word === "" || word === "[]") return [];
  if (!isChannelList(word)) return parseChannelOrMask(word);
  const ranges = word
    .replace(/^\[(.*)\]$/s, "$1")
    .replace(/\s+/g, " ")
    .replace(/ ?- ?/g, "-")
    .trim()
    .split(/ ?[,;] ?| /);
  return channelsOf(maskOf(ranges.flatMap(parseRange)));
}

/** Like `parseChannelSet`, but refuses an empty set. */
export function parseChannels(text: string): number[] {
  const channels = parseChannelSet(text);
  if (channels.length === 0) throw invalid(`${quoted(text)} names no channel; give a list such as 15,20-24, or all`);
  return channels;
}

export function formatChannels(channels: readonly number[]): string {
  return channels
    .filter((channel) => !channels.includes(channel - 1))
    .map((first) => {
      let last = first;
      while (channels.includes(last + 1)) last++;
      return last === first ? `${first}` : `${first}-${last}`;
    })
    .join(",");
}

export function noSuchChannel(asked: readonly number[], supported: readonly number[]): WpanError {
  return invalid(`this radio has no channel ${formatChannels(asked)}; it has ${formatChannels(supported)}`);
}

/** A mask of 0 asks for all channels. */
export function channelsIn(mask: number = 0): number[] | undefined {
  return mask === 0 ? undefined : channelsOf(mask);
}
