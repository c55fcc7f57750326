// Putting back those settings of the interface that the mesh and the daemon's clients depend on.
import { errnoOf } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import type { NetworkInterface } from "../../linux/interface.js";
import type { Memberships } from "../../linux/multicast.js";
import { IPV6_MTU } from "../../thread/ipv6.js";

function whileDown(device: NetworkInterface, change: () => void): void {
  device.takeDown();
  try {
    change();
  } finally {
    device.bringUp();
  }
}

function restoreMtu(device: NetworkInterface, memberships: Memberships, mtu: number): void {
  if (mtu > IPV6_MTU) return device.configure(IPV6_MTU);
  // The kernel has dropped all that it knew of IPv6 here. On a link that is up it would start anew with its own address.
  memberships.hold(new Set());
  whileDown(device, () => {
    device.setMtu(IPV6_MTU);
    device.configure(IPV6_MTU);
  });
}

function restoreName(device: NetworkInterface): void {
  try {
    device.restoreName();
  } catch (error) {
    // Older kernels rename only a link that is down.
    if (errnoOf(error) !== "EBUSY") throw error;
    whileDown(device, () => device.restoreName());
  }
}

/** For a link that is up. */
export function restoreLink(device: NetworkInterface, memberships: Memberships, warn: Logger["warn"]): void {
  const { name, mtu } = device.settings();
  if (mtu !== IPV6_MTU) {
    warn(`the MTU of ${device.name} was set to ${mtu}; setting it back to ${IPV6_MTU}, which is Thread's`);
    restoreMtu(device, memberships, mtu);
  }
  if (name !== device.name) {
    warn(`${device.name} was renamed; naming it back. To choose its name, start wpand with -I`);
    restoreName(device);
  }
}
