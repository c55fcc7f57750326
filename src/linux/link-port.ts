import { createSocket, type Socket } from "node:dgram";
import { isIPv4 } from "node:net";
import { ignoring } from "../base/errors.js";
import { addressBytes, formatAddress, parseAddress } from "../thread/ipv6.js";
import { closingOnFailure } from "./descriptor.js";
import { AF_INET6, CLOEXEC, IPPROTO_IPV6, libc, NONBLOCK, SOCK_DGRAM, words } from "./libc.js";
import { bindToLink, type Link, socketAddress } from "./socket-address.js";

const IPV6_V6ONLY = 26;
/** The IPv4-mapped wildcard. An IPv6 socket that is bound to it receives all IPv4, and no IPv6. */
const ANY_IPV4 = "::ffff:0:0";
const MAX_PEERS = 256;

/** An IPv4 peer has a mapped address. */
export interface Datagram {
  payload: Buffer;
  peer: string;
  peerPort: number;
}

/** The kernel writes the end of a mapped address as IPv4, and a link-local address with its scope. */
function plainAddress(text: string): string {
  const tail = text.slice(text.lastIndexOf(":") + 1);
  if (!isIPv4(tail)) return parseAddress(text.replace(/%.*/, ""));
  return formatAddress(Buffer.of(...addressBytes(ANY_IPV4).subarray(0, 12), ...tail.split(".").map(Number)));
}

/**
 * A UDP port that only one link can reach. Each IPv6 address has a socket of its own, so that an answer
 * comes from the address that was asked: a connected peer takes no other.
 */
export class LinkPort {
  readonly number: number;
  readonly #sockets = new Map<string, Socket>();
  /** For each peer, the local address that it last sent to; the most recent peer comes last. */
  readonly #peers = new Map<string, string>();

  constructor(
    private readonly link: Link,
    /** With 0 the kernel chooses. */
    wanted: number,
    private readonly onDatagram: (datagram: Datagram) => void,
  ) {
    this.number = this.#open(ANY_IPV4, wanted).address().port;
  }

  /** Listens on exactly these IPv6 addresses. */
  hold(addresses: readonly string[]): void {
    for (const [address, socket] of this.#sockets) {
      if (address === ANY_IPV4 || addresses.includes(address)) continue;
      socket.close();
      this.#sockets.delete(address);
    }
    for (const address of addresses) {
      // An address may be gone again already. Netlink then reports that, and this is called once more.
      if (!this.#sockets.has(address)) ignoring(["EADDRNOTAVAIL"], () => this.#open(address, this.number));
    }
  }

  /** Replies from the address that the peer last sent to. A datagram for an unknown peer is dropped. */
  answer({ payload, peer, peerPort }: Datagram): void {
    if (peerPort !== 0) this.#sockets.get(this.#peers.get(peer) ?? "")?.send(payload, peerPort, peer, () => undefined);
  }

  close(): void {
    for (const socket of this.#sockets.values()) socket.close();
    this.#sockets.clear();
  }

  #open(address: string, port: number): Socket {
    const fd = libc.socket(AF_INET6, SOCK_DGRAM | NONBLOCK | CLOEXEC, 0);
    closingOnFailure(fd, () => {
      // This also gives link-local peers their scope.
      bindToLink(fd, this.link);
      libc.setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, words(0), 4);
      const local = socketAddress(address, port, this.link);
      libc.bind(fd, local, local.length);
    });
    const socket = createSocket("udp6", (payload, from) => {
      const peer = plainAddress(from.address);
      this.#peers.delete(peer);
      const [oldest = ""] = this.#peers.set(peer, address).keys();
      if (this.#peers.size > MAX_PEERS) this.#peers.delete(oldest);
      this.onDatagram({ payload, peer, peerPort: from.port });
    });
    this.#sockets.set(address, socket);
    return socket.on("error", () => undefined).bind({ fd, exclusive: true });
  }
}
