import type { InterfaceAddress, NetworkInterface } from "../../linux/interface.js";
import type { AddressEntry } from "../../radio/spinel/formats.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { INFINITE_LIFETIME } from "../../thread/addressing.js";
import {
  addressFromEui64,
  Anycast,
  formatPrefix,
  inPrefix,
  isLinkLocal,
  locatorOf,
  prefixOf,
} from "../../thread/ipv6.js";
import { type OnMeshPrefix, PrefixFlag } from "../../thread/network.js";
import type { Ncp } from "../ncp/ncp.js";
import { HostEntries } from "./host-entries.js";
import type { TunnelOptions } from "./options.js";

const SLAAC_ON_MESH = PrefixFlag.slaac | PrefixFlag.onMesh;

export interface OwnedAddress extends InterfaceAddress {
  readonly origin: "ncp" | "interface";
}

/** Keeps the unicast addresses of the interface and of the NCP equal. */
export class Addresses {
  readonly table: HostEntries<AddressEntry>;
  /** Addresses that the host has chosen or leased, for both sides. */
  requested: readonly InterfaceAddress[] = [];
  /** SLAAC addresses that the host must not make. */
  declined: readonly string[] = [];
  /** What we have put on the interface. Any other address there is the administrator's. */
  readonly #placed = new Map<string, InterfaceAddress>();
  #ofAdministrator: InterfaceAddress[] = [];

  constructor(
    private readonly ncp: Ncp,
    private readonly options: TunnelOptions,
  ) {
    this.table = new HostEntries(ncp, P.addresses, ({ address }) => address);
    ncp.follow(P.onMeshPrefixes, P.slaacEnabled);
  }

  list(): OwnedAddress[] {
    return [
      ...[...this.#placed.values()].map((entry) => ({ ...entry, origin: "ncp" as const })),
      ...this.#ofAdministrator.map((entry) => ({ ...entry, origin: "interface" as const })),
    ];
  }

  /** Adding an address again makes the kernel put back the route to its prefix. */
  updateHost(device: NetworkInterface, mayLackRoutes: boolean): void {
    const present = device.addresses();
    this.#ofAdministrator = present.filter(
      ({ address }) => !this.#placed.has(address) && !(this.options.ignoreHostLinkLocal && isLinkLocal(address)),
    );
    const requested = this.requested.filter(({ address }) => !this.#isHidden(address));
    const wanted = [...this.#ofFirmware(), ...this.#bySlaac(), ...requested].filter(
      ({ address }) => !this.#ofAdministrator.some((entry) => entry.address === address),
    );
    for (const [address, entry] of this.#placed) {
      if (wanted.some((other) => other.address === address && other.length === entry.length)) continue;
      device.removeAddress(entry);
      this.#placed.delete(address);
    }
    for (const entry of wanted) {
      const isRight = ({ address, deprecated }: InterfaceAddress): boolean =>
        address === entry.address && deprecated === entry.deprecated;
      if (mayLackRoutes || !this.#placed.has(entry.address) || !present.some(isRight)) device.addAddress(entry);
      this.#placed.set(entry.address, entry);
    }
  }

  /** The NCP drops a packet from an on-mesh address that is not in its table. */
  updateNcp(session: Session): Promise<void> {
    const entries = [...this.#copied(), ...this.#bySlaac(), ...this.requested];
    return this.table.hold(
      session,
      entries.map(({ address, length }) => ({
        address,
        length,
        preferred: INFINITE_LIFETIME,
        valid: INFINITE_LIFETIME,
      })),
    );
  }

  /**
   * Other nodes can reach an administrator's address only if its prefix is on-mesh. An address that was added without a
   * length is a /128 and names no prefix: publishing it would only use up one of the network's 15 6LoWPAN contexts.
   */
  impliedPrefixes(): OnMeshPrefix[] {
    const { impliedPrefixIsDefaultRoute, impliedPrefixIsSlaac } = this.options;
    const prefixes = this.#copied()
      .filter(({ address, length }) => length < 128 && !this.#isLocalToMesh(address))
      .map(({ address, length }) => ({
        ...prefixOf(address, length),
        stable: true,
        flags:
          PrefixFlag.onMesh |
          PrefixFlag.preferred |
          (impliedPrefixIsDefaultRoute ? PrefixFlag.defaultRoute : 0) |
          (impliedPrefixIsSlaac && length === 64 ? PrefixFlag.slaac : 0),
      }));
    return [...new Map(prefixes.map((prefix) => [formatPrefix(prefix), prefix])).values()];
  }

  #copied(): InterfaceAddress[] {
    return this.options.copyAddressesToNcp ? this.#ofAdministrator : [];
  }

  #isLocalToMesh(address: string): boolean {
    return isLinkLocal(address) || inPrefix(address, this.ncp.meshLocalPrefix);
  }

  /** Locators are known by their form alone, since a new table can arrive before the new mesh-local prefix. */
  #isHidden(address: string): boolean {
    const locator = locatorOf(address);
    if (locator === undefined || !this.options.hideRoutingLocators) return false;
    if (locator < Anycast.first) return true;
    return this.options.hideAnycastLocators && (locator < Anycast.firstService || locator > Anycast.lastService);
  }

  #ofFirmware(): InterfaceAddress[] {
    return this.table
      .ofFirmware()
      .filter(({ address }) => !this.#isHidden(address))
      .map(({ address, length, preferred }) => {
        // The kernel must not pick a locator as a source: replies to one are for the NCP.
        const deprecated = locatorOf(address) !== undefined || (preferred === 0 && !this.#isLocalToMesh(address));
        return { address, length, deprecated };
      });
  }

  /** For firmware that makes no SLAAC addresses itself. */
  #bySlaac(): InterfaceAddress[] {
    const { client } = this.ncp;
    const eui64 = client.latest(P.macAddress);
    if (!eui64 || !this.options.makeSlaacAddresses || (client.has("SLAAC") && client.latest(P.slaacEnabled))) return [];
    // Old firmware sends to a prefix only if one of its addresses spans it, which a /128 does not.
    const spanning = this.#ofAdministrator.filter(({ length }) => length < 128);
    const others = [...spanning, ...this.table.ofFirmware(), ...this.requested];
    const prefixes = (client.latest(P.onMeshPrefixes) ?? [])
      .filter(({ flags, length }) => (flags & SLAAC_ON_MESH) === SLAAC_ON_MESH && length === 64)
      .filter((prefix) => !others.some(({ address }) => inPrefix(address, prefix)))
      .filter((prefix) => !this.declined.some((address) => inPrefix(address, prefix)))
      .map(({ address }) => address);
    return [...new Set(prefixes)].map((prefix) => ({
      address: addressFromEui64(prefix, eui64),
      length: 64,
      deprecated: false,
    }));
  }
}
