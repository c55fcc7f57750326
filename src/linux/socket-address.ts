import { addressBytes } from "../thread/ipv6.js";
import { AF_INET6, libc, SOL_SOCKET, words } from "./libc.js";

const SO_BINDTODEVICE = 25;

export interface Link {
  readonly name: string;
  readonly index: number;
}

export function bindToLink(fd: number, { name }: Link): void {
  const bytes = Buffer.from(name);
  libc.setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, bytes, bytes.length);
}

/** struct sockaddr_in6 */
export function socketAddress(address: string, port: number, { index }: Link): Buffer {
  const bytes = Buffer.concat([words(AF_INET6, 0), addressBytes(address), words(index)]);
  bytes.writeUInt16BE(port, 2);
  return bytes;
}
