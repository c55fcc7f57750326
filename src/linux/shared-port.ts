import { IPPROTO_IPV6, libc, words } from "./libc.js";
import { RawSocket } from "./raw-socket.js";
import type { Link } from "./socket-address.js";
import { filterSocket } from "./socket-filter.js";

const IPPROTO_UDP = 17;
const IPV6_CHECKSUM = 7;
const IPV6_HEADER_LENGTH = 40;
const Udp = { sourcePort: 0, destinationPort: 2, length: 4, checksum: 6, payload: 8 };

/**
 * Uses a UDP port without binding it. The kernel gives a raw socket a copy of each datagram, so another program can
 * have the port at the same time, whichever of us came first.
 */
export class SharedPort extends RawSocket {
  constructor(
    link: Link,
    private readonly port: number,
  ) {
    super(link, IPPROTO_UDP);
  }

  listen(onDatagram: (payload: Buffer) => void): void {
    const { fd, port } = this;
    // With this the kernel fills in and checks the checksums.
    libc.setsockopt(fd, IPPROTO_IPV6, IPV6_CHECKSUM, words(Udp.checksum), 4);
    const at = IPV6_HEADER_LENGTH + Udp.destinationPort;
    filterSocket(fd, [
      { at, min: port >> 8 },
      { at: at + 1, min: port & 0xff },
    ]);
    this.receive((datagram) => {
      // Some may have arrived before the filter was in place.
      if (datagram.length >= Udp.payload && datagram.readUInt16BE(Udp.destinationPort) === port)
        onDatagram(datagram.subarray(Udp.payload));
    });
  }

  sendTo(payload: Buffer, address: string, port: number): void {
    const datagram = Buffer.concat([Buffer.alloc(Udp.payload), payload]);
    datagram.writeUInt16BE(this.port, Udp.sourcePort);
    datagram.writeUInt16BE(port, Udp.destinationPort);
    datagram.writeUInt16BE(datagram.length, Udp.length);
    this.send(datagram, address);
  }
}
