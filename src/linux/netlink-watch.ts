// Follows the kernel's notices about links, addresses, routes and firewall rules.
import { closeSync } from "node:fs";
import type { Socket } from "node:net";
import { type Cancel, systemClock } from "../base/clock.js";
import { closingOnFailure, watchDescriptor } from "./descriptor.js";
import { AF_NETLINK, libc, words } from "./libc.js";
import { decodeMessages, type NetlinkMessage } from "./netlink-format.js";
import { openNetlinkSocket, RECEIVE_ROOM } from "./netlink.js";

/** After each callback we pause ten times as long as it took, so that a flood of notices cannot take over the CPU. */
const PAUSE_FACTOR = 10;
const MIN_PAUSE_MS = 20;

export interface NetlinkWatch {
  readonly groups: number;
  readonly protocol?: number;
  /** Picks the notices that matter. It runs for each, so it must be quick. */
  readonly concerns: (message: NetlinkMessage) => boolean;
  /** Tells the caller to read the kernel's state again. `hasMissed` means that the kernel has dropped notices. */
  readonly onChange: (hasMissed: boolean) => void;
}

/** The first notice that matters calls back at once. Those of a burst share one later call. */
export function watchNetlink({ groups, protocol, concerns, onChange }: NetlinkWatch): Cancel {
  const received = Buffer.alloc(RECEIVE_ROOM);
  let [isDue, hasMissed, isCanceled] = [false, false, false];
  let cancelPause: Cancel | undefined;

  const callIfDue = (): void => {
    if (!isDue || cancelPause || isCanceled) return;
    const [began, missed] = [systemClock.now(), hasMissed];
    isDue = hasMissed = false;
    onChange(missed);
    cancelPause = systemClock.after(Math.max(MIN_PAUSE_MS, PAUSE_FACTOR * (systemClock.now() - began)), () => {
      cancelPause = undefined;
      callIfDue();
    });
  };
  const onNotices = (length: number): boolean => {
    for (const message of decodeMessages(received.subarray(0, length))) if (concerns(message)) isDue = true;
    callIfDue();
    return true;
  };
  // An overflow arrives as the error ENOBUFS, after which Node.js closes the socket.
  const onOverflow = (): void => {
    if (isCanceled) return;
    socket = listen();
    isDue = hasMissed = true;
    callIfDue();
  };
  const listen = (): Socket => {
    const fd = openNetlinkSocket(protocol);
    const address = words(AF_NETLINK, 0, groups);
    closingOnFailure(fd, () => libc.bind(fd, address, address.length));
    const reader = watchDescriptor(fd, received, onNotices).on("error", onOverflow);
    closeSync(fd);
    return reader;
  };

  let socket = listen();
  return () => {
    isCanceled = true;
    cancelPause?.();
    socket.destroy();
  };
}
