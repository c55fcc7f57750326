// Which local user is at the other end of a TCP connection. sock_diag(7) tells, and unlike /proc it works in a chroot.
import { isIPv4, type Socket } from "node:net";
import { errnoOf } from "../base/errors.js";
import { addressBytes } from "../thread/ipv6.js";
import { AF_INET, AF_INET6, words } from "./libc.js";
import { Netlink } from "./netlink.js";

const NETLINK_SOCK_DIAG = 4;
const SOCK_DIAG_BY_FAMILY = 20;
const IPPROTO_TCP = 6;
const ALL_STATES = 0xffffffff;
const NO_COOKIE = 0xffffffff;
/** Offsets in struct inet_diag_msg. */
const Field = { ports: 4, user: 64, inode: 68 };

type Ends = Pick<Socket, "localAddress" | "localPort" | "remoteAddress" | "remotePort">;

let netlink: Netlink | undefined;

function unmapped(address: string = "::"): string {
  return address.replace(/^::ffff:(?=.*\.)/, "");
}

function addressField(address: string): Buffer {
  return isIPv4(address) ? Buffer.concat([Buffer.from(address.split(".").map(Number))], 16) : addressBytes(address);
}

/** Nothing if the other end is not on this host, or no process holds it any more. */
export function ownerOfPeer({ localAddress, localPort = 0, remoteAddress, remotePort = 0 }: Ends): number | undefined {
  const [peer, own] = [unmapped(remoteAddress), unmapped(localAddress)];
  const ports = Buffer.alloc(4);
  ports.writeUInt16BE(remotePort);
  ports.writeUInt16BE(localPort, 2);
  const header = words((isIPv4(peer) ? AF_INET : AF_INET6) | (IPPROTO_TCP << 8), ALL_STATES);
  const id = [ports, addressField(peer), addressField(own), words(0, NO_COOKIE, NO_COOKIE)];
  try {
    netlink ??= new Netlink(NETLINK_SOCK_DIAG);
    const [found] = netlink.request("ask for a socket's owner", SOCK_DIAG_BY_FAMILY, 0, header, ...id);
    // With no such connection, the kernel answers with a listener on that port.
    if (!found?.subarray(Field.ports, Field.ports + ports.length).equals(ports)) return undefined;
    // A socket that its process has closed has no inode, and shows as root's whoever made it.
    return found.readUInt32LE(Field.inode) === 0 ? undefined : found.readUInt32LE(Field.user);
  } catch (error) {
    if (errnoOf(error) === "ENOENT") return undefined;
    throw error;
  }
}
