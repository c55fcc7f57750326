import { invalid } from "../base/errors.js";
import { parseInteger } from "../base/parse.js";

export const MAX_CHANNEL = 31;

export function maskOf(channels: readonly number[]): number {
  // A shift wraps around, which would turn channel 43 into 11.
  for (const channel of channels) parseInteger(String(channel), 0, MAX_CHANNEL);
  return channels.reduce((mask, channel) => mask | (1 << channel), 0) >>> 0;
}

export function channelsOf(mask: number): number[] {
  return Array.from({ length: MAX_CHANNEL + 1 }, (_, channel) => channel).filter((channel) => (mask >>> channel) & 1);
}

/** Reads a list such as `15,20-24`, or a mask such as `0x8000`. */
export function parseChannels(text: string): number[] {
  if (/^\s*0x[\da-f]{3,8}\s*$/i.test(text)) return channelsOf(Number(text));
  const channels = text.split(",").flatMap((range) => {
    const ends = range.split("-").map((end) => parseInteger(end, 0, MAX_CHANNEL));
    if (ends.length > 2) throw invalid("a channel list looks like 15,20-24");
    return channelsOf(~0).slice(Math.min(...ends), Math.max(...ends) + 1);
  });
  return channelsOf(maskOf(channels));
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
