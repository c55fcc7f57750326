// The IPv4 addresses that stand for Thread nodes between the translator and the masquerade. They never leave the host.
import { isIPv4 } from "node:net";
import { invalid, WpanError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { formatIpv4, type Ipv4Network } from "../../../linux/routes.js";

const POOL_LENGTH = 22;
/** Real hosts inside the pool are unreachable, so it is in the benchmark or CGNAT range (RFC 2544, RFC 6598). */
const RANGES: Ipv4Network[] = [
  { address: 0xc6120000, length: 15 },
  { address: 0x64400000, length: 10 },
];
/** A wider route is a default one, or a part of one as VPNs make them. */
const WIDEST_NETWORK = 8;

function sizeOf(length: number): number {
  return 2 ** (32 - length);
}

export function formatNetwork({ address, length }: Ipv4Network): string {
  return `${formatIpv4(address)}/${length}`;
}

/** A pool of the user's choice. The translator takes the first address for itself, so a /30 serves one node. */
export function parsePool(text: string): Ipv4Network {
  const [, dotted = "", bits] = /^([\d.]+)\/(\d{1,2})$/.exec(text.trim()) ?? [];
  if (!isIPv4(dotted)) throw invalid(`${quoted(text)} is not an IPv4 network, such as 192.168.255.0/24`);
  const [bytes, length] = [Buffer.from(dotted.split(".").map(Number)), Number(bits)];
  if (length < 16 || length > 30) throw invalid(`a NAT64 pool has 16 to 30 bits, not ${length}`);
  if (/^(0|127|169\.254)\./.test(dotted) || bytes.readUInt8() >= 224)
    throw invalid(`${dotted} is reserved, and cannot be in a NAT64 pool`);
  const address = bytes.readUInt32BE();
  return { address: address - (address % sizeOf(length)), length };
}

export function collides(pool: Ipv4Network, route: Ipv4Network): boolean {
  const size = sizeOf(Math.min(pool.length, route.length));
  return route.length >= WIDEST_NETWORK && Math.floor(pool.address / size) === Math.floor(route.address / size);
}

/** Counts down, since others who use these ranges begin at the bottom. */
export function choosePool(routes: readonly Ipv4Network[]): Ipv4Network {
  const size = sizeOf(POOL_LENGTH);
  for (const range of RANGES) {
    for (let address = range.address + sizeOf(range.length) - size; address >= range.address; address -= size) {
      const pool = { address, length: POOL_LENGTH };
      if (!routes.some((route) => collides(pool, route))) return pool;
    }
  }
  const ranges = RANGES.map(formatNetwork).join(" or ");
  throw new WpanError("Failure", `it needs a /${POOL_LENGTH} of ${ranges}, and this host has routes to them all`);
}
