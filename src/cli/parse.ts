import { invalid } from "../base/errors.js";
import { parseHex } from "../base/parse.js";
import { quoted } from "../base/text.js";
import { maskOf, parseChannels } from "../thread/channels.js";
import {
  ADDRESS_LENGTH,
  addressBytes,
  formatAddress,
  formatPrefix,
  parsePrefix,
  type Prefix,
  prefixOf,
} from "../thread/ipv6.js";
import { number, parsed } from "./command.js";

export const byte = (name: string): ((text: string) => number) => number(name, 0, 0xff);
export const word = (name: string): ((text: string) => number) => number(name, 0, 0xffff);
export const unsigned = (name: string): ((text: string) => number) => number(name, 0, 0xffffffff);
export const bytes = (name: string, length?: number): ((text: string) => Buffer) =>
  parsed(name, (text) => parseHex(text, length));
export const destination = parsed("destination", addressBytes);
export const channelMask = parsed("channels", (text) => maskOf(parseChannels(text)));
export const priority = number("--priority", -0x8000, 0x7fff);
export const prefixLength = number("--length", 0, 128);

/** For options of which only one would be obeyed. */
export function atMostOne<Options extends object>(options: Options, ...names: (keyof Options & string)[]): void {
  const given = names.filter((name) => options[name]).map((name) => `--${name.replace(/[A-Z]/g, "-$&").toLowerCase()}`);
  if (given.length > 1) throw invalid(`${given.join(" and ")} do not go together; give one of them`);
}

/** `fd00:1::`, `fd00:1::/48`, or the prefix's bytes in hex. */
export function prefixOfText(text: string, length?: number): Prefix {
  if (!text.includes(":")) {
    if (!/^(0x)?([\da-f]{2}){1,16}$/i.test(text))
      throw invalid(`${quoted(text)} is not an IPv6 prefix, such as fd00:1234::/64`);
    return parsePrefix(formatAddress(parseHex(text).subarray(0, ADDRESS_LENGTH)), length);
  }
  const prefix = parsePrefix(text, length);
  if (length !== undefined && length !== prefix.length)
    throw invalid(`${quoted(text)} and --length ${length} disagree`);
  // wpanctl once counted --length in bytes, and guides from then say 8 for a /64.
  const [address = ""] = text.split("/");
  const inBytes = length !== undefined && length <= ADDRESS_LENGTH ? prefixOf(address, 8 * length) : undefined;
  if (inBytes && inBytes.address !== prefix.address && !text.includes("/")) {
    throw invalid(
      `--length ${prefix.length} gives ${formatPrefix(prefix)} in bits, and ${formatPrefix(inBytes)} in bytes; write one of those`,
    );
  }
  return prefix;
}
