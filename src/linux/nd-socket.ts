import { IPPROTO_IPV6, libc, words } from "./libc.js";
import { changeMembership } from "./multicast.js";
import { RawSocket } from "./raw-socket.js";
import type { Link } from "./socket-address.js";
import { filterSocket } from "./socket-filter.js";

const IPPROTO_ICMPV6 = 58;
const ICMP6_FILTER = 1;

const Ipv6Option = { unicastHops: 16, multicastHops: 18 };
/** RFC 4861 section 6.1: a packet that arrives with this hop limit has not passed a router. */
const HOP_LIMIT = 255;
const ALL_ROUTERS = "ff02::2";

/** A raw ICMPv6 socket for neighbour discovery on one link. The kernel fills in and checks the checksums. */
export class NdSocket extends RawSocket {
  constructor(link: Link) {
    super(link, IPPROTO_ICMPV6);
  }

  /** Receives messages of these ICMPv6 types that have a link-local source and a hop limit of 255. */
  listen(types: readonly number[], onMessage: (message: Buffer, source: string) => void): void {
    const { fd } = this;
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
    this.receive(onMessage);
  }
}
