// Addresses are kept as RFC 5952 text, so that equal addresses are equal strings.
import { invalid } from "../base/errors.js";
import { parseHex, parseInteger } from "../base/parse.js";
import { quoted } from "../base/text.js";

export interface Prefix {
  readonly address: string;
  readonly length: number;
}

export const ADDRESS_LENGTH = 16;
export const IPV6_MTU = 1280;
/** What fits in one packet on any link, after the IPv6 and UDP headers. */
export const MAX_UDP_PAYLOAD = IPV6_MTU - 48;
/** Multicast up to this scope never leaves the mesh. */
export const REALM_LOCAL = 3;

/** Missing bytes at the end count as zero. */
export function formatAddress(bytes: Uint8Array): string {
  const groups = Array.from({ length: 8 }, (_, at) =>
    (((bytes[2 * at] ?? 0) << 8) | (bytes[2 * at + 1] ?? 0)).toString(16),
  );
  const text = `:${groups.join(":")}:`;
  const longest = (text.match(/(:0){2,}:/g) ?? []).reduce((best, run) => (run.length > best.length ? run : best), "");
  return (longest ? text.replace(longest, "::") : text).replace(/^:(?!:)|(?<!:):$/g, "");
}

export function addressBytes(text: string): Buffer {
  const halves = text.trim().split("::");
  const [head = [], tail = []] = halves.map((half) => (half === "" ? [] : half.split(":")));
  const missing = 8 - head.length - tail.length;
  const wellFormed = [...head, ...tail].every((group) => /^[\da-f]{1,4}$/i.test(group));
  if (!wellFormed || halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) {
    throw invalid(`${quoted(text)} is not an IPv6 address, such as fd00:1234::1`);
  }
  const groups = [...head, ...Array<string>(missing).fill("0"), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}

export function parseAddress(text: string): string {
  return formatAddress(addressBytes(text));
}

/** The prefix of the given length that holds `address`. */
export function prefixOf(address: string, length: number): Prefix {
  if (length > 128) throw invalid(`a prefix has at most 128 bits, not ${length}`);
  const masked = addressBytes(address).map((byte, at) => byte & (0xff00 >> Math.min(8, Math.max(0, length - 8 * at))));
  return { address: formatAddress(masked), length };
}

/** A prefix written byte by byte, as in fd:de:ad:0:be:ef:0:0. As an address it would lie in the reserved ::/8. */
const BYTE_BY_BYTE = /^[1-9a-f][\da-f](:[\da-f]{1,2}){7}$/i;

/** With no length it is a /64, but `::` alone is the default route: nothing has use for ::/64. */
export function parsePrefix(text: string, defaultLength: number = text.trim() === "::" ? 0 : 64): Prefix {
  const [address = "", length, extra] = text.split("/");
  if (extra !== undefined) throw invalid(`${quoted(text)} is not an IPv6 prefix, such as fd00:1234::/64`);
  const start = BYTE_BY_BYTE.test(address.trim()) ? formatAddress(parseHex(address)) : address;
  return prefixOf(start, length === undefined ? defaultLength : parseInteger(length, 0, 128));
}

export function formatPrefix({ address, length }: Prefix): string {
  return `${address}/${length}`;
}

export function inPrefix(address: string, prefix: Prefix): boolean {
  return prefixOf(address, prefix.length).address === prefix.address;
}

export function compareAddresses(left: string, right: string): number {
  return addressBytes(left).compare(addressBytes(right));
}

export function isLinkLocal(address: string): boolean {
  return /^fe[89ab].:/.test(address);
}

export function isMulticast(address: string): boolean {
  return /^ff..:/.test(address);
}

/** RFC 4291 section 2.7: 1 is interface-local, 2 link-local, 3 realm-local. */
export function multicastScope(address: string): number {
  return parseInt(address.charAt(3), 16);
}

/** RFC 4291 appendix A. */
export function addressFromEui64(prefix: string, eui64: Uint8Array): string {
  const bytes = addressBytes(prefix);
  bytes.set(eui64, 8);
  bytes[8] = (eui64[0] ?? 0) ^ 0x02;
  return formatAddress(bytes);
}

/** ALOC16 ranges. All RLOC16s are below `first`, and a DHCPv6 agent's ALOC16 is `first` plus its context ID. */
export const Anycast = { first: 0xfc00, firstService: 0xfc10, lastService: 0xfc2f } as const;

/** The last 16 bits of a Thread routing or anycast locator (`…:0:ff:fe00:xxxx`); undefined for other addresses. */
export function locatorOf(address: string): number | undefined {
  const bytes = addressBytes(address);
  return bytes.toString("hex", 8, 14) === "000000fffe00" ? bytes.readUInt16BE(14) : undefined;
}
