import type { Memberships } from "../../linux/multicast.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { multicastScope } from "../../thread/ipv6.js";
import type { Ncp } from "../ncp/ncp.js";
import { HostEntries } from "./host-entries.js";

const INTERFACE_LOCAL = 1;
/** Groups that the kernel joins for itself. The NCP has room for as few as two, and Thread has no neighbour discovery. */
const KERNEL_GROUPS = /^(ff02::1|ff0[25]::2|ff02::1:ff..:.*)$/;

export interface OwnedGroup {
  readonly address: string;
  readonly origin: "ncp" | "interface" | "user";
}

/** Keeps the multicast groups of the interface and of the NCP equal. */
export class Groups {
  readonly table: HostEntries<string>;
  #ofPrograms: string[] = [];

  constructor(private readonly ncp: Ncp) {
    this.table = new HostEntries(ncp, P.groups, (address) => address);
  }

  list(): OwnedGroup[] {
    const entries: OwnedGroup[] = [
      ...this.#ofPrograms.map((address) => ({ address, origin: "interface" as const })),
      ...this.ncp.store.wanted.groups.map((address) => ({ address, origin: "user" as const })),
      ...this.table.ofFirmware().map((address) => ({ address, origin: "ncp" as const })),
    ];
    return [...new Map(entries.map((entry) => [entry.address, entry])).values()];
  }

  updateHost(memberships: Memberships): void {
    memberships.hold(new Set([...this.table.ofFirmware(), ...this.ncp.store.wanted.groups]));
    this.#ofPrograms = memberships
      .ofOthers()
      .filter((group) => multicastScope(group) > INTERFACE_LOCAL && !KERNEL_GROUPS.test(group));
  }

  updateNcp(session: Session, vital?: string): Promise<void> {
    return this.table.hold(session, [...new Set([...this.ncp.store.wanted.groups, ...this.#ofPrograms])], vital);
  }
}
