// The IPv4 addresses that stand for Thread nodes between the translator and the masquerade. They never leave the host.
import { WpanError } from "../../../base/errors.js";
import { formatIpv4, type Ipv4Network } from "../../../linux/routes.js";

const POOL_LENGTH = 22;
/** A pool hides the real hosts with its addresses, so these are the ranges for benchmarks and for carriers' NAT. */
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
