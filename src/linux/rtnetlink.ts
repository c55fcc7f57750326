// The numbers of rtnetlink(7).
export const Rtm = {
  newLink: 16,
  getLink: 18,
  newAddress: 20,
  deleteAddress: 21,
  getAddress: 22,
  newRoute: 24,
  deleteRoute: 25,
  getRoute: 26,
  newNeighbor: 28,
  deleteNeighbor: 29,
  getNeighbor: 30,
  newRule: 32,
  deleteRule: 33,
  getRule: 34,
  newSetting: 80,
} as const;

export const Flag = { replace: 0x100, exclusive: 0x200, dump: 0x300, create: 0x400 } as const;

/** Groups of notifications. Addresses, routes and rules are those of IPv6, and settings the sysctls of both families. */
export const Group = {
  link: 0x1,
  ipv4Route: 0x40,
  address: 0x100,
  route: 0x400,
  rule: 0x40000,
  settings: 0x1800000,
} as const;

export const LinkFlag = { up: 0x1, running: 0x40, multicast: 0x1000 } as const;

export const RouteAttribute = {
  destination: 1,
  outputInterface: 4,
  gateway: 5,
  metric: 6,
  source: 7,
  expires: 23,
} as const;
export const RuleAttribute = { source: 2, inputInterface: 3, priority: 6 } as const;
export const NeighborAttribute = { destination: 1, protocol: 12 } as const;
export const NTF_PROXY = 0x08;
export const RouteType = { unicast: 1, blackhole: 6, unreachable: 7 } as const;
export const RouteScope = { universe: 0, link: 253 } as const;
/** A rule's header has the same layout, and a neighbour's the same length. */
export const ROUTE_HEADER_LENGTH = 12;

const MAIN_TABLE = 254;
export const STATIC_PROTOCOL = 4;

/** struct rtmsg, for a route in the main table. */
export function routeHeader(
  family: number,
  prefixLength: number,
  type: number,
  { scope = RouteScope.universe, protocol = STATIC_PROTOCOL }: { scope?: number; protocol?: number },
): Buffer {
  return Buffer.of(family, prefixLength, 0, 0, MAIN_TABLE, protocol, scope, type, 0, 0, 0, 0);
}
