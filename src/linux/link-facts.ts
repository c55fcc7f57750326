// An interface that is not ours, looked up by name each time.
import type { Cancel } from "../base/clock.js";
import { errnoOf } from "../base/errors.js";
import { NetworkInterface } from "./interface.js";
import { Netlink, watchNetlink } from "./netlink.js";
import { Group, LinkFlag, Rtm } from "./rtnetlink.js";

export interface LinkFacts {
  readonly index: number;
  readonly isUp: boolean;
  readonly hasCarrier: boolean;
  /** Those that have passed duplicate address detection. */
  readonly addresses: readonly string[];
}

/** Gives undefined if an interface or an entry is not there. */
export function ifPresent<T>(use: (netlink: Netlink) => T): T | undefined {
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

export function readLink(name: string): LinkFacts | undefined {
  return ifPresent((netlink) => {
    const device = new NetworkInterface(netlink, name);
    const { flags } = device;
    return {
      index: device.index,
      isUp: (flags & LinkFlag.up) !== 0,
      hasCarrier: (flags & LinkFlag.running) !== 0,
      addresses: device.usableAddresses(),
    };
  });
}

export function watchLinks(onChange: () => void): Cancel {
  return watchNetlink(Group.link, onChange);
}

/** `onChange` gets the index of a link that has stopped running, which may be running again by now. */
export function watchLinkFacts(onChange: (stopped?: number) => void, onSetting: () => void): Cancel {
  return watchNetlink(Group.link | Group.address | Group.settings, ({ type, body }) => {
    if (type >= Rtm.newSetting) onSetting();
    else
      onChange(type === Rtm.newLink && !(body.readUInt32LE(8) & LinkFlag.running) ? body.readUInt32LE(4) : undefined);
  });
}
