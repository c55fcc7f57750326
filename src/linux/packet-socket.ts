import { closeSync } from "node:fs";
import type { Socket } from "node:net";
import { watchDescriptor } from "./descriptor.js";
import { AF_PACKET, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM, words } from "./libc.js";
import { type ByteTest, filterSocket } from "./socket-filter.js";

/** The EtherType 0x86dd, in network order. */
const ETH_P_IPV6 = 0xdd86;
const ETHERNET_ADDRESS_LENGTH = 6;
const GROUP_BITS_IN_ADDRESS = 14;
const GROUP_BITS_IN_PACKET = 36;

/** Whole IPv6 packets on one link, past the kernel's routing (packet(7)). It does not hear what this host sends. */
export class PacketSocket {
  // With protocol 0 it receives nothing until `listen` has attached the filter and bound the link.
  readonly #fd = libc.socket(AF_PACKET, SOCK_DGRAM | NONBLOCK | CLOEXEC, 0);
  /** struct sockaddr_ll, with the start of a multicast address (RFC 2464 section 7). */
  readonly #address: Buffer;
  #reader: Socket | undefined;

  constructor(interfaceIndex: number) {
    this.#address = words(AF_PACKET | (ETH_P_IPV6 << 16), interfaceIndex, ETHERNET_ADDRESS_LENGTH << 24, 0x3333, 0);
  }

  /** Each packet lies in `buffer` until the next one. `onError` is called when the link goes down. */
  listen(tests: ByteTest[], buffer: Buffer, onPacket: (length: number) => void, onError: () => void): void {
    filterSocket(this.#fd, tests);
    libc.bind(this.#fd, this.#address, this.#address.length);
    this.#reader = watchDescriptor(this.#fd, buffer, (length) => {
      onPacket(length);
      return true;
    }).on("error", onError);
  }

  sendMulticast(packet: Buffer, length: number): void {
    packet.copy(this.#address, GROUP_BITS_IN_ADDRESS, GROUP_BITS_IN_PACKET, GROUP_BITS_IN_PACKET + 4);
    libc.sendto(this.#fd, packet, length, 0, this.#address, this.#address.length);
  }

  close(): void {
    this.#reader?.destroy();
    closeSync(this.#fd);
  }
}
