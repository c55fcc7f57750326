import { createSocket, type Socket } from "node:dgram";
import { closeSync } from "node:fs";
import { parseAddress } from "../thread/ipv6.js";
import { closingOnFailure } from "./descriptor.js";
import { AF_INET6, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM, SOCK_RAW } from "./libc.js";
import { bindToLink, type Link, socketAddress } from "./socket-address.js";

/** A raw IPv6 socket for one protocol on one link. Its messages begin with that protocol's header. */
export class RawSocket {
  protected readonly fd: number;
  #reader: Socket | undefined;

  constructor(
    protected readonly link: Link,
    protocol: number,
  ) {
    this.fd = libc.socket(AF_INET6, SOCK_RAW | NONBLOCK | CLOEXEC, protocol);
    closingOnFailure(this.fd, (fd) => bindToLink(fd, link));
  }

  send(message: Buffer, destination: string): void {
    const address = socketAddress(destination, 0, this.link);
    libc.sendto(this.fd, message, message.length, 0, address, address.length);
  }

  close(): void {
    this.#reader?.close();
    closeSync(this.fd);
  }

  protected receive(onMessage: (message: Buffer, source: string) => void): void {
    // node:dgram gives each message's source, but accepts only UDP. As in watchDescriptor, the socket is swapped.
    const placeholder = libc.socket(AF_INET6, SOCK_DGRAM | CLOEXEC, 0);
    this.#reader = createSocket("udp6", (message, { address }) =>
      onMessage(message, parseAddress(address.replace(/%.*/, ""))),
    );
    this.#reader.on("error", () => undefined).bind({ fd: placeholder, exclusive: true });
    libc.dup3(this.fd, placeholder, CLOEXEC);
  }
}
