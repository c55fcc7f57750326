// A daemon marks the rules, routes, proxy entries and nftables tables that it adds outside its own interface, so that
// they can be found and removed after a kill.
import { ignoring } from "../base/errors.js";
import { AF_INET, AF_INET6, words } from "./libc.js";
import { decodeAttributes } from "./netlink-format.js";
import { type Netlink, withNetlink } from "./netlink.js";
import { deleteTable } from "./nftables.js";
import { decodeIpv6Route } from "./routes.js";
import { Flag, NeighborAttribute, NTF_PROXY, ROUTE_HEADER_LENGTH, RouteType, Rtm, RuleAttribute } from "./rtnetlink.js";

/** The priorities of our routing rules, ahead of the main table's 32766. */
const RULE_PRIORITIES = { first: 20_000, count: 10_000 };
/** Our `proto` numbers, above those that routing daemons have registered in rt_protos. */
const PROTOCOLS = { first: 200, count: 50 };

export const Metric = {
  /** For a prefix on the LAN: behind the route that the kernel or a network manager makes from the same advertisement. */
  onLink: 4096,
  /** Unreachable routes have this one or a higher, to stand behind any other route to the same prefix. */
  firstUnreachable: 0x7f000000,
} as const;

export interface Marks {
  readonly rulePriority: number;
  /** The `proto` number of its routes and proxy entries. */
  readonly protocol: number;
  /** The name of its nftables tables. */
  readonly table: string;
}

/** Derives the marks from the interface's name, so that several daemons on one host use different ones. */
export function marksOf(interfaceName: string): Marks {
  const hash = Buffer.from(interfaceName).reduce((sum, byte) => (31 * sum + byte) % RULE_PRIORITIES.count, 0);
  return {
    rulePriority: RULE_PRIORITIES.first + hash,
    protocol: PROTOCOLS.first + (hash % PROTOCOLS.count),
    table: `wpand-${interfaceName}`,
  };
}

/** Gives how many it has removed. The kernel takes an entry, as it has listed it, for a request to delete that entry. */
function removeEntries(list: number, remove: number, header: Buffer, isMarked: (body: Buffer) => boolean): number {
  const removeAll = (netlink: Netlink): number => {
    const entries = netlink.request("listing leftovers", list, Flag.dump, header).filter(isMarked);
    for (const entry of entries)
      ignoring(["ENOENT", "ESRCH"], () => netlink.request("removing a leftover", remove, 0, entry));
    return entries.length;
  };
  // A kernel may be built without this kind of entry.
  return ignoring(["EOPNOTSUPP", "ENOTSUP"], () => withNetlink(removeAll)) ?? 0;
}

/** Returns the number of entries removed. Call it only for an interface that no other daemon serves. */
export function removeLeftovers(interfaceName: string): number {
  const { rulePriority, protocol, table } = marksOf(interfaceName);
  const attributesOf = (body: Buffer): Map<number, Buffer> => decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH));

  const isOurRule = (body: Buffer): boolean =>
    body[7] === RouteType.blackhole && attributesOf(body).get(RuleAttribute.priority)?.readUInt32LE() === rulePriority;
  const isOurRoute = (body: Buffer): boolean => {
    const metric = body[5] === protocol ? decodeIpv6Route(body).metric : 0;
    return metric === Metric.onLink || metric >= Metric.firstUnreachable;
  };
  const isOurProxy = (body: Buffer): boolean => attributesOf(body).get(NeighborAttribute.protocol)?.[0] === protocol;
  return (
    removeEntries(Rtm.getRule, Rtm.deleteRule, words(AF_INET6, 0, 0), isOurRule) +
    removeEntries(Rtm.getRoute, Rtm.deleteRoute, words(AF_INET6, 0, 0), isOurRoute) +
    removeEntries(Rtm.getNeighbor, Rtm.deleteNeighbor, words(AF_INET6, 0, NTF_PROXY << 16), isOurProxy) +
    [AF_INET, AF_INET6].filter((family) => deleteTable(family, table)).length
  );
}
