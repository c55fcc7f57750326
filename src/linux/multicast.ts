import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { attempt } from "../base/errors.js";
import { addressBytes, formatAddress } from "../thread/ipv6.js";
import { AF_INET6, CLOEXEC, IPPROTO_IPV6, libc, SOCK_DGRAM, words } from "./libc.js";

const OPTIONS = { join: 20, leave: 21 };

export function changeMembership(
  fd: number,
  change: keyof typeof OPTIONS,
  group: string,
  interfaceIndex: number,
): void {
  const request = Buffer.concat([addressBytes(group), words(interfaceIndex)]);
  libc.setsockopt(fd, IPPROTO_IPV6, OPTIONS[change], request, request.length);
}

/** Whether any program has joined an mDNS group on the link, by IPv6 or IPv4. Undefined if a chroot hides /proc. */
export function isMdnsHeard(interfaceIndex: number): boolean | undefined {
  // Each interface's entry begins with its index. For IPv4, its groups follow on lines of their own, as numbers.
  const entriesIn = (name: string): string[] => readFileSync(`/proc/net/${name}`, "latin1").split(/^(?=\d)/m);
  const entries = attempt(() => ["igmp6", "igmp"].flatMap(entriesIn));
  return entries?.some((entry) => parseInt(entry) === interfaceIndex && /\s(ff020{26}fb|FB0000E0)\s/.test(entry));
}

/** The groups that this process has joined on one interface. */
export class JoinedGroups {
  protected readonly joined = new Set<string>();
  readonly #socket = libc.socket(AF_INET6, SOCK_DGRAM | CLOEXEC, 0);

  constructor(protected readonly interfaceIndex: number) {}

  /** Joins and leaves groups until the memberships are exactly these. */
  hold(groups: ReadonlySet<string>): void {
    for (const group of this.joined) {
      if (groups.has(group)) continue;
      this.joined.delete(group);
      changeMembership(this.#socket, "leave", group, this.interfaceIndex);
    }
    for (const group of groups) {
      if (this.joined.has(group)) continue;
      changeMembership(this.#socket, "join", group, this.interfaceIndex);
      this.joined.add(group);
    }
  }

  close(): void {
    closeSync(this.#socket);
  }
}

/** Our groups on an interface, and those that the kernel and other programs have joined there. */
export class Memberships extends JoinedGroups {
  // Kept open, since a chroot hides /proc.
  readonly #table = openSync("/proc/net/igmp6", "r");
  readonly #chunk = Buffer.alloc(4096);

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
      return Number(users) > (this.joined.has(group) ? 1 : 0) ? [group] : [];
    });
  }

  override close(): void {
    super.close();
    closeSync(this.#table);
  }
}
