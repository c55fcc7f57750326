// Has the kernel answer Neighbor Solicitations on one link for addresses that lie behind another.
import { addressBytes } from "../thread/ipv6.js";
import { NetworkInterface } from "./interface.js";
import { AF_INET6 } from "./libc.js";
import { ifPresent } from "./link-facts.js";
import { attribute } from "./netlink-format.js";
import type { Netlink } from "./netlink.js";
import { Flag, Rtm } from "./rtnetlink.js";
import { isSysctlOff } from "./sysctl.js";
import { words } from "./words.js";

const NUD_PERMANENT = 0x80;
const NTF_PROXY = 0x08;
const NDA_DST = 1;
/** Ahead of the route for the whole prefix, which the backbone link may have too. */
const HOST_ROUTE = { length: 128, metric: 1 };

export interface Proxy {
  readonly address: string;
  /** The interface on which to answer. */
  readonly link: string;
  /** The interface that leads to the address. */
  readonly via: string;
}

function editEntry(netlink: Netlink, type: number, flags: number, { address, link }: Proxy): void {
  const header = words(AF_INET6, new NetworkInterface(netlink, link).index, NUD_PERMANENT | (NTF_PROXY << 16));
  netlink.request(`proxying ${address} on ${link}`, type, flags, header, attribute(NDA_DST, addressBytes(address)));
}

export function addProxy(proxy: Proxy): void {
  ifPresent((netlink) => {
    editEntry(netlink, Rtm.newNeighbor, Flag.create | Flag.replace, proxy);
    new NetworkInterface(netlink, proxy.via).addRoute({ address: proxy.address, ...HOST_ROUTE });
  });
}

export function removeProxy(proxy: Proxy): void {
  ifPresent((netlink) => editEntry(netlink, Rtm.deleteNeighbor, 0, proxy));
  ifPresent((netlink) =>
    new NetworkInterface(netlink, proxy.via).removeRoute({ address: proxy.address, ...HOST_ROUTE }),
  );
}

/** The kernel settings that proxying needs and that are off. A chroot hides them, and then none is named. */
export function missingProxySettings(): string[] {
  return ["net.ipv6.conf.all.forwarding", "net.ipv6.conf.all.proxy_ndp"].filter(isSysctlOff);
}
