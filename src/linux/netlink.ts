import { closeSync, readSync, writeSync } from "node:fs";
import type { Cancel } from "../base/clock.js";
import { closingOnFailure, watchDescriptor } from "./descriptor.js";
import { AF_NETLINK, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM, systemError } from "./libc.js";
import { decodeMessages, encodeMessage, type NetlinkMessage } from "./netlink-format.js";
import { words } from "./words.js";

const NETLINK_ROUTE = 0;
const SOL_NETLINK = 270;
const NETLINK_NO_ENOBUFS = 5;
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLM_F_REQUEST = 0x1;
const NLM_F_ACK = 0x4;
const RECEIVE_ROOM = 32 * 1024;

function openSocket(protocol: number = NETLINK_ROUTE): number {
  return libc.socket(AF_NETLINK, SOCK_DGRAM | NONBLOCK | CLOEXEC, protocol);
}

/** The kernel handles an rtnetlink request inside write(2), so asking is synchronous and never waits. */
export class Netlink {
  readonly #fd = openSocket();
  readonly #received = Buffer.alloc(RECEIVE_ROOM);
  #sequence = 0;

  /** Returns the bodies of the replies, or throws the kernel's error. */
  request(action: string, type: number, flags: number, ...parts: Buffer[]): Buffer[] {
    const sequence = (this.#sequence = (this.#sequence + 1) >>> 0);
    writeSync(
      this.#fd,
      encodeMessage({ type, sequence, body: Buffer.concat(parts) }, flags | NLM_F_REQUEST | NLM_F_ACK),
    );
    const replies: Buffer[] = [];
    for (;;) {
      const length = readSync(this.#fd, this.#received);
      for (const reply of decodeMessages(this.#received.subarray(0, length))) {
        if (reply.sequence !== sequence) continue;
        if (reply.type === NLMSG_DONE || reply.type === NLMSG_ERROR) {
          const errno = -reply.body.readInt32LE();
          if (errno > 0) throw systemError(action, errno);
          return replies;
        }
        replies.push(Buffer.from(reply.body));
      }
    }
  }

  close(): void {
    closeSync(this.#fd);
  }
}

/** Follows the kernel's notifications. A flood may lose some, so take each as a cue to look, not as the news. */
export function watchNetlink(groups: number, onMessage: (message: NetlinkMessage) => void, protocol?: number): Cancel {
  const fd = openSocket(protocol);
  const address = words(AF_NETLINK, 0, groups);
  closingOnFailure(fd, () => libc.bind(fd, address, address.length));
  libc.setsockopt(fd, SOL_NETLINK, NETLINK_NO_ENOBUFS, words(1), 4);
  const received = Buffer.alloc(RECEIVE_ROOM);
  const socket = watchDescriptor(fd, received, (length) => {
    decodeMessages(received.subarray(0, length)).forEach(onMessage);
    return true;
  });
  closeSync(fd);
  return () => socket.destroy();
}
