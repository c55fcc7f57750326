// Reads and watches an interface that we do not own, by name, since its index changes when it is made anew.
import type { Cancel } from "../base/clock.js";
import { ignoring } from "../base/errors.js";
import { interfaceOf, linkNameOf, NetworkInterface } from "./interface.js";
import { decodeAttributes, type NetlinkMessage } from "./netlink-format.js";
import { watchNetlink } from "./netlink-watch.js";
import { type Netlink, withNetlink } from "./netlink.js";
import { decodeIpv6Route } from "./routes.js";
import { Group, LinkFlag, Rtm } from "./rtnetlink.js";

/** struct netconfmsg, and its attribute NETCONFA_IFINDEX. */
const SETTING_HEADER_LENGTH = 4;
const SETTING_INTERFACE = 1;
const ALL_INTERFACES = -1;

export interface LinkFacts {
  readonly index: number;
  readonly isUp: boolean;
  readonly hasCarrier: boolean;
  readonly hasMulticast: boolean;
  /** The IPv6 addresses that have passed duplicate address detection. */
  readonly addresses: readonly string[];
}

/** Runs netlink requests. Gives undefined if the interface or the entry that they name does not exist. */
export function ifPresent<T>(use: (netlink: Netlink) => T): T | undefined {
  return ignoring(["ENODEV", "ENOENT"], () => withNetlink(use));
}

export function readLink(name: string): LinkFacts | undefined {
  return ifPresent((netlink) => {
    const device = new NetworkInterface(netlink, name);
    const { flags } = device;
    return {
      index: device.index,
      isUp: (flags & LinkFlag.up) !== 0,
      hasCarrier: (flags & LinkFlag.running) !== 0,
      hasMulticast: (flags & LinkFlag.multicast) !== 0,
      addresses: device.usableAddresses(),
    };
  });
}

/** Whether a notice says that the link of this name has come, changed or gone. */
export function isAboutLink({ type, body }: NetlinkMessage, name: string): boolean {
  return type < Rtm.newAddress && linkNameOf(body) === name;
}

export interface LinkWatcher {
  /** The link's index, if it was there when it was last read. */
  index(): number | undefined;
  /** `hasStopped` is true if the link lost its carrier since the last call, even if it is back by now. */
  onChange(hasStopped: boolean): void;
}

/** Calls back when the link, its addresses, or the kernel's settings for it or for all links have changed. */
export function watchLink(name: string, watcher: LinkWatcher): Cancel {
  let hasStopped = false;
  const concerns = (message: NetlinkMessage): boolean => {
    const { type, body } = message;
    if (type >= Rtm.newSetting) {
      const index = decodeAttributes(body.subarray(SETTING_HEADER_LENGTH)).get(SETTING_INTERFACE)?.readInt32LE();
      return index === ALL_INTERFACES || index === watcher.index();
    }
    if (interfaceOf(message) !== watcher.index()) return isAboutLink(message, name);
    hasStopped ||= type === Rtm.newLink && !(body.readUInt32LE(8) & LinkFlag.running);
    return true;
  };
  const onChange = (): void => {
    const hadStopped = hasStopped;
    hasStopped = false;
    watcher.onChange(hadStopped);
  };
  return watchNetlink({ groups: Group.link | Group.address | Group.settings, concerns, onChange });
}

/** Calls back when the link changes, or an IPv6 route that has this `protocol` is deleted. */
export function watchLinkAndRoutes(name: string, protocol: number, onChange: () => void): Cancel {
  const concerns = (message: NetlinkMessage): boolean =>
    message.type === Rtm.deleteRoute ? decodeIpv6Route(message.body).protocol === protocol : isAboutLink(message, name);
  return watchNetlink({ groups: Group.link | Group.route, concerns, onChange });
}
