import { closeSync, openSync, readSync } from "node:fs";
import { addressBytes, formatAddress } from "../thread/ipv6.js";
import { AF_INET6, CLOEXEC, libc, SOCK_DGRAM } from "./libc.js";
import { words } from "./netlink-format.js";

const IPPROTO_IPV6 = 41;
const IPV6_JOIN_GROUP = 20;
const IPV6_LEAVE_GROUP = 21;

/** The IPv6 multicast memberships of one interface. */
export class Memberships {
  readonly #joined = new Set<string>();
  readonly #socket = libc.socket(AF_INET6, SOCK_DGRAM | CLOEXEC, 0);
  // Kept open, since a chroot hides /proc.
  readonly #table = openSync("/proc/net/igmp6", "r");
  readonly #chunk = Buffer.alloc(4096);

  constructor(private readonly interfaceIndex: number) {}

  /** The groups that the kernel or another program has joined. */
  ofOthers(): string[] {
    let text = "";
    for (let got = 1; got > 0; text += this.#chunk.toString("latin1", 0, got)) {
      got = readSync(this.#table, this.#chunk, 0, this.#chunk.length, text.length);
    }
    return text.split("\n").flatMap((line) => {
      const [index, , digits = "", users] = line.split(/\s+/);
      if (Number(index) !== this.interfaceIndex) return [];
      const group = formatAddress(Buffer.from(digits, "hex"));
      return Number(users) > (this.#joined.has(group) ? 1 : 0) ? [group] : [];
    });
  }

  /** Makes this process a member of exactly these groups. */
  hold(groups: ReadonlySet<string>): void {
    for (const group of this.#joined) {
      if (groups.has(group)) continue;
      this.#joined.delete(group);
      this.#change(IPV6_LEAVE_GROUP, group);
    }
    for (const group of groups) {
      if (this.#joined.has(group)) continue;
      this.#change(IPV6_JOIN_GROUP, group);
      this.#joined.add(group);
    }
  }

  close(): void {
    closeSync(this.#socket);
    closeSync(this.#table);
  }

  #change(option: number, group: string): void {
    const request = Buffer.concat([addressBytes(group), words(this.interfaceIndex)]);
    libc.setsockopt(this.#socket, IPPROTO_IPV6, option, request, request.length);
  }
}
