// Router Advertisements (RFC 4861 sections 4.2 and 4.6, and RFC 4191 section 2.3).
import { addressBytes, formatAddress, type Prefix, prefixOf } from "./ipv6.js";

export const NdType = { routerSolicitation: 133, routerAdvertisement: 134, neighborAdvertisement: 136 } as const;

const OPTIONS = 16;
const Option = { prefix: 3, route: 24 };
const PREFIX_OPTION_LENGTH = 32;
const ON_LINK = 0x80;
const AUTONOMOUS = 0x40;

export interface AdvertisedPrefix extends Prefix {
  /** The lifetime. 0 withdraws the prefix. */
  readonly seconds: number;
}

export interface Advertisement {
  readonly onLink: AdvertisedPrefix[];
  readonly routes: AdvertisedPrefix[];
}

/** Stops at the first option that is cut short. */
export function decodeAdvertisement(message: Buffer): Advertisement {
  const found: Advertisement = { onLink: [], routes: [] };
  for (let at = OPTIONS; at + 8 <= message.length;) {
    const size = 8 * message.readUInt8(at + 1);
    if (size === 0 || at + size > message.length) break;
    const option = message.subarray(at, (at += size));
    const [type, , length = 0, flags = 0] = option;
    if (length > 128) continue;
    const prefixAt = (start: number): AdvertisedPrefix => ({
      ...prefixOf(formatAddress(option.subarray(start)), length),
      seconds: option.readUInt32BE(4),
    });
    if (type === Option.route) found.routes.push(prefixAt(8));
    if (type === Option.prefix && option.length === PREFIX_OPTION_LENGTH && flags & ON_LINK)
      found.onLink.push(prefixAt(16));
  }
  return found;
}

export function encodeAdvertisement({ onLink, routes }: Advertisement): Buffer {
  const header = Buffer.alloc(OPTIONS);
  header[0] = NdType.routerAdvertisement;
  const option = (type: number, size: number, flags: number, prefix: AdvertisedPrefix): Buffer => {
    const bytes = Buffer.alloc(size);
    bytes.set([type, size / 8, prefix.length, flags]);
    bytes.writeUInt32BE(prefix.seconds, 4);
    if (type === Option.prefix) bytes.writeUInt32BE(prefix.seconds, 8);
    addressBytes(prefix.address).copy(bytes, size - 16);
    return bytes;
  };
  return Buffer.concat([
    header,
    ...onLink.map((prefix) => option(Option.prefix, PREFIX_OPTION_LENGTH, ON_LINK | AUTONOMOUS, prefix)),
    ...routes.map((prefix) => option(Option.route, 24, 0, prefix)),
  ]);
}

/** The advertisement that takes back the routes of `message`; undefined if it gives none. */
export function withdrawalOf(message: Buffer): Buffer | undefined {
  const routes = decodeAdvertisement(message).routes.filter(({ seconds }) => seconds > 0);
  if (routes.length === 0) return undefined;
  const withdrawal = encodeAdvertisement({ onLink: [], routes: routes.map((route) => ({ ...route, seconds: 0 })) });
  // The header's flags tell hosts whether to use DHCPv6, and stay as they were.
  message.copy(withdrawal, 0, 0, OPTIONS);
  return withdrawal;
}
