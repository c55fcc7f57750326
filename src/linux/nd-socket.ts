import { createSocket, type Socket } from "node:dgram";
import { closeSync } from "node:fs";
import { parseAddress } from "../thread/ipv6.js";
import { AF_INET6, CLOEXEC, IPPROTO_IPV6, libc, NONBLOCK, SOCK_DGRAM, SOCK_RAW } from "./libc.js";
import { changeMembership } from "./multicast.js";
import { bindToLink, type Link, socketAddress } from "./socket-address.js";
import { filterSocket } from "./socket-filter.js";
import { words } from "./words.js";

const IPPROTO_ICMPV6 = 58;
const ICMP6_FILTER = 1;

const Ipv6Option = { unicastHops: 16, multicastHops: 18 };
/** RFC 4861 section 6.1: only a neighbour's packet can arrive with it. */
const HOP_LIMIT = 255;
const ALL_ROUTERS = "ff02::2";

/** A raw ICMPv6 socket for neighbour discovery on one link. The kernel fills in and checks the checksums. */
export class NdSocket {
  readonly #fd = libc.socket(AF_INET6, SOCK_RAW | NONBLOCK | CLOEXEC, IPPROTO_ICMPV6);
  #reader: Socket | undefined;

  constructor(private readonly link: Link) {}

  /** Hears messages of these types that come from a link-local address with the full hop limit. */
  listen(types: readonly number[], onMessage: (message: Buffer, source: string) => void): void {
    const fd = this.#fd;
    bindToLink(fd, this.link);
    const blocked = Buffer.alloc(32, 0xff);
    for (const type of types) blocked.writeUInt8(blocked.readUInt8(type >> 3) ^ (1 << (type & 7)), type >> 3);
    libc.setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, blocked, blocked.length);
    filterSocket(fd, [
      { at: 7, min: HOP_LIMIT },
      { at: 8, min: 0xfe },
      { at: 9, mask: 0xc0, min: 0x80 },
    ]);
    for (const option of Object.values(Ipv6Option)) libc.setsockopt(fd, IPPROTO_IPV6, option, words(HOP_LIMIT), 4);
    changeMembership(fd, "join", ALL_ROUTERS, this.link.index);

    // node:dgram gives each message's source, but accepts only UDP. As in watchDescriptor, the socket is swapped.
    const placeholder = libc.socket(AF_INET6, SOCK_DGRAM | CLOEXEC, 0);
    this.#reader = createSocket("udp6", (message, { address }) =>
      onMessage(message, parseAddress(address.replace(/%.*/, ""))),
    );
    this.#reader.on("error", () => undefined).bind({ fd: placeholder, exclusive: true });
    libc.dup3(fd, placeholder, CLOEXEC);
  }

  send(message: Buffer, destination: string): void {
    const address = socketAddress(destination, 0, this.link);
    libc.sendto(this.#fd, message, message.length, 0, address, address.length);
  }

  close(): void {
    this.#reader?.close();
    closeSync(this.#fd);
  }
}
