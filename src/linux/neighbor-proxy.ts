// Has the kernel answer Neighbor Solicitations on one link for addresses that lie behind another.
import { addressBytes } from "../thread/ipv6.js";
import { type InterfaceRoute, NetworkInterface } from "./interface.js";
import { marksOf } from "./leftovers.js";
import { AF_INET6, words } from "./libc.js";
import { ifPresent } from "./link-facts.js";
import { attribute } from "./netlink-format.js";
import type { Netlink } from "./netlink.js";
import { Flag, NeighborAttribute, NTF_PROXY, Rtm } from "./rtnetlink.js";
import { isSysctlOff } from "./sysctl.js";

const NUD_PERMANENT = 0x80;
/** Ahead of the route for the whole prefix, which the backbone link may have too. */
const HOST_ROUTE = { length: 128, metric: 1 };

export interface Proxy {
  readonly address: string;
  /** The interface on which to answer. */
  readonly link: string;
  /** The interface that leads to the address. */
  readonly via: string;
}

function editEntry(netlink: Netlink, type: number, flags: number, { address, link, via }: Proxy): void {
  netlink.request(
    `proxying ${address} on ${link}`,
    type,
    flags,
    words(AF_INET6, new NetworkInterface(netlink, link).index, NUD_PERMANENT | (NTF_PROXY << 16)),
    attribute(NeighborAttribute.destination, addressBytes(address)),
    attribute(NeighborAttribute.protocol, Buffer.of(marksOf(via).protocol)),
  );
}

function routeOf({ address, via }: Proxy): InterfaceRoute {
  return { address, ...HOST_ROUTE, protocol: marksOf(via).protocol };
}

export function addProxy(proxy: Proxy): void {
  ifPresent((netlink) => {
    editEntry(netlink, Rtm.newNeighbor, Flag.create | Flag.replace, proxy);
    new NetworkInterface(netlink, proxy.via).addRoute(routeOf(proxy));
  });
}

export function removeProxy(proxy: Proxy): void {
  ifPresent((netlink) => editEntry(netlink, Rtm.deleteNeighbor, 0, proxy));
  ifPresent((netlink) => new NetworkInterface(netlink, proxy.via).removeRoute(routeOf(proxy)));
}

/** The kernel settings that proxying needs and that are off. A chroot hides them, and then none is named. */
export function missingProxySettings(): string[] {
  return ["net.ipv6.conf.all.forwarding", "net.ipv6.conf.all.proxy_ndp"].filter(isSysctlOff);
}
