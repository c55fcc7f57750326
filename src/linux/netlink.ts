import { closeSync, readSync, writeSync } from "node:fs";
import { AF_NETLINK, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM, systemError } from "./libc.js";
import { decodeMessages, encodeMessage } from "./netlink-format.js";

const NETLINK_ROUTE = 0;
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLM_F_REQUEST = 0x1;
const NLM_F_ACK = 0x4;
export const RECEIVE_ROOM = 32 * 1024;

/** All sockets share this buffer, since requests are synchronous. */
const received = Buffer.alloc(RECEIVE_ROOM);

type Message = [type: number, body: Buffer];

export function openNetlinkSocket(protocol: number = NETLINK_ROUTE): number {
  return libc.socket(AF_NETLINK, SOCK_DGRAM | NONBLOCK | CLOEXEC, protocol);
}

/** Opens a socket for the time of `use`. */
export function withNetlink<T>(use: (netlink: Netlink) => T, protocol?: number): T {
  const netlink = new Netlink(protocol);
  try {
    return use(netlink);
  } finally {
    netlink.close();
  }
}

/** The kernel handles a netlink request inside write(2), so asking is synchronous and never waits. */
export class Netlink {
  readonly #fd: number;
  #sequence = 0;

  constructor(protocol?: number) {
    this.#fd = openNetlinkSocket(protocol);
  }

  /** Returns the bodies of the replies, or throws the kernel's error. */
  request(action: string, type: number, flags: number, ...parts: Buffer[]): Buffer[] {
    const sequence = this.#nextSequence();
    writeSync(
      this.#fd,
      encodeMessage({ type, sequence, body: Buffer.concat(parts) }, flags | NLM_F_REQUEST | NLM_F_ACK),
    );
    return this.#repliesTo(action, sequence);
  }

  /** Netfilter takes a change only between two messages that frame it, all in one datagram. */
  transact(action: string, begin: Message, change: Message, end: Message): void {
    const sequence = this.#nextSequence();
    const encode = ([type, body]: Message, flags: number = 0): Buffer =>
      encodeMessage({ type, sequence, body }, flags | NLM_F_REQUEST);
    writeSync(this.#fd, Buffer.concat([encode(begin), encode(change, NLM_F_ACK), encode(end)]));
    this.#repliesTo(action, sequence);
  }

  close(): void {
    closeSync(this.#fd);
  }

  #nextSequence(): number {
    return (this.#sequence = (this.#sequence + 1) >>> 0);
  }

  #repliesTo(action: string, sequence: number): Buffer[] {
    const replies: Buffer[] = [];
    for (;;) {
      const length = readSync(this.#fd, received);
      for (const reply of decodeMessages(received.subarray(0, length))) {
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
}
