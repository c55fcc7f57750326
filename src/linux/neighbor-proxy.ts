// Has the kernel answer Neighbor Solicitations on one link for addresses that lie behind another.
import { readFileSync } from "node:fs";
import type { Cancel } from "../base/clock.js";
import { errnoOf } from "../base/errors.js";
import { addressBytes } from "../thread/ipv6.js";
import { NetworkInterface } from "./interface.js";
import { AF_INET6 } from "./libc.js";
import { attribute, words } from "./netlink-format.js";
import { Netlink, watchNetlink } from "./netlink.js";

const Rtm = { newNeighbor: 28, deleteNeighbor: 29 };
const CREATE_OR_REPLACE = 0x500;
const NUD_PERMANENT = 0x80;
const NTF_PROXY = 0x08;
const NDA_DST = 1;
const LINK_GROUP = 0x1;
/** Ahead of the route for the whole prefix, which the backbone link may have too. */
const HOST_ROUTE = { length: 128, metric: 1 };

export interface Proxy {
  readonly address: string;
  /** The interface on which to answer. */
  readonly link: string;
  /** The interface that leads to the address. */
  readonly via: string;
}

/** Gives undefined if an interface or an entry is not there. */
function ifPresent<T>(use: (netlink: Netlink) => T): T | undefined {
  const netlink = new Netlink();
  try {
    return use(netlink);
  } catch (error) {
    if (!["ENODEV", "ENOENT"].includes(errnoOf(error) ?? "")) throw error;
    return undefined;
  } finally {
    netlink.close();
  }
}

function editEntry(netlink: Netlink, type: number, flags: number, { address, link }: Proxy): void {
  const header = words(AF_INET6, new NetworkInterface(netlink, link).index, NUD_PERMANENT | (NTF_PROXY << 16));
  netlink.request(`proxying ${address} on ${link}`, type, flags, header, attribute(NDA_DST, addressBytes(address)));
}

export function addProxy(proxy: Proxy): void {
  ifPresent((netlink) => {
    editEntry(netlink, Rtm.newNeighbor, CREATE_OR_REPLACE, proxy);
    new NetworkInterface(netlink, proxy.via).addRoute({ address: proxy.address, ...HOST_ROUTE });
  });
}

export function removeProxy(proxy: Proxy): void {
  ifPresent((netlink) => editEntry(netlink, Rtm.deleteNeighbor, 0, proxy));
  ifPresent((netlink) =>
    new NetworkInterface(netlink, proxy.via).removeRoute({ address: proxy.address, ...HOST_ROUTE }),
  );
}

export function linkState(name: string): "up" | "down" | "missing" {
  return ifPresent((netlink) => (new NetworkInterface(netlink, name).isUp ? "up" : "down")) ?? "missing";
}

export function watchLinks(onChange: () => void): Cancel {
  return watchNetlink(LINK_GROUP, onChange);
}

/** The kernel settings that proxying needs and that are off. A chroot hides them, and then none is named. */
export function missingProxySettings(): string[] {
  const isOff = (setting: string): boolean => {
    try {
      return readFileSync(`/proc/sys/${setting.replaceAll(".", "/")}`, "utf8").trim() === "0";
    } catch {
      return false;
    }
  };
  return ["net.ipv6.conf.all.forwarding", "net.ipv6.conf.all.proxy_ndp"].filter(isOff);
}
