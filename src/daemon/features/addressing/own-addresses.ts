// This node's unicast addresses. The NCP does not report their origin, so we infer it from the prefixes' flags.
import { isDeepStrictEqual } from "node:util";
import { invalid } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import {
  AddressFlag,
  AddressScope,
  INFINITE_LIFETIME,
  MAX_ADDRESSES,
  type NodeAddress,
} from "../../../thread/addressing.js";
import { compareAddresses, inPrefix, isLinkLocal, locatorOf, type Prefix } from "../../../thread/ipv6.js";
import { type OnMeshPrefix, PrefixFlag } from "../../../thread/network.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { HostDhcp } from "./dhcp/host-dhcp.js";
import type { LeaderData } from "./leader-data.js";

interface Entry extends Pick<NodeAddress, "address" | "flags" | "scope"> {
  preferredUntil: number;
  validUntil: number;
}

function flagsCovering(address: string, offers: readonly OnMeshPrefix[]): number | undefined {
  const covering = offers.filter((offer) => inPrefix(address, offer));
  return covering.length === 0 ? undefined : covering.reduce((all, { flags }) => all | flags, 0);
}

function globalFlags(address: string, ours: readonly OnMeshPrefix[], all: readonly OnMeshPrefix[]): number {
  const own = flagsCovering(address, ours);
  const offered = own ?? flagsCovering(address, all) ?? 0;
  if ((flagsCovering(address, [...ours, ...all]) ?? 0) & PrefixFlag.domain) return AddressFlag.domain;
  const [base, dhcp, slaac] =
    own === undefined
      ? [AddressFlag.configured, AddressFlag.dhcp, AddressFlag.slaac]
      : [AddressFlag.gateway, AddressFlag.dhcpServer, AddressFlag.slaacServer];
  return base | (offered & PrefixFlag.dhcp ? dhcp : 0) | (offered & PrefixFlag.slaac ? slaac : 0);
}

export class OwnAddresses {
  /** An address has come or changed, or with a valid lifetime of 0 has gone. */
  readonly changed = new Topic<NodeAddress>();
  #entries: Entry[] = [];

  constructor(
    private readonly ncp: Ncp,
    private readonly leader: LeaderData,
    private readonly dhcp: HostDhcp,
  ) {}

  /** Every unicast address except RLOCs and ALOCs. */
  list(): NodeAddress[] {
    return this.#entries.map((entry) => this.#describe(entry));
  }

  global(prefix: Prefix): NodeAddress[] {
    return this.list().filter(({ address, scope }) => scope === AddressScope.global && inPrefix(address, prefix));
  }

  /** The mesh-local, the link-local and the domain unique address have the first three places, even when missing. */
  at(index: number): string | undefined {
    if (index >= MAX_ADDRESSES) throw invalid(`an index is from 0 to ${MAX_ADDRESSES - 1}, not ${index}`);
    const entries = this.#entries;
    const domain = entries.find(({ flags }) => flags === AddressFlag.domain);
    const meshLocal = entries.filter(({ scope }) => scope === AddressScope.realm);
    return [
      meshLocal.find(({ address }) => address === this.ncp.client.latest(P.meshLocalAddress)),
      entries.find(({ scope }) => scope === AddressScope.link),
      domain,
      ...entries.filter((entry) => entry.scope === AddressScope.global && entry !== domain),
    ][index]?.address;
  }

  async update(session: Session): Promise<void> {
    const table = this.ncp.client.latest(P.addresses) ?? [];
    const unicast = table.filter(({ address }) => locatorOf(address) === undefined);
    const isNew = (address: string): boolean => !this.#entries.some((entry) => entry.address === address);
    // A table can arrive before the new mesh-local address does.
    if (unicast.some(({ address }) => isNew(address) && this.#scopeOf(address) === AddressScope.global))
      await session.get(P.meshLocalAddress);
    const before = this.#entries;
    this.#entries = unicast
      .map(({ address, preferred }) => this.#entryOf(address, preferred > 0))
      .sort((left, right) => compareAddresses(left.address, right.address));
    for (const entry of before.filter(({ address }) => isNew(address)))
      this.changed.emit({ ...this.#describe(entry), preferredLifetime: 0, validLifetime: 0 });
    for (const entry of this.#entries)
      if (!before.some((old) => isDeepStrictEqual(old, entry))) this.changed.emit(this.#describe(entry));
  }

  #scopeOf(address: string): number {
    const meshPrefix = this.ncp.meshLocalPrefix;
    if (isLinkLocal(address)) return AddressScope.link;
    return inPrefix(address, meshPrefix) ? AddressScope.realm : AddressScope.global;
  }

  #entryOf(address: string, isPreferred: boolean): Entry {
    const earlier = this.#entries.find((entry) => entry.address === address);
    const scope = earlier?.scope ?? this.#scopeOf(address);
    if (scope !== AddressScope.global)
      return { address, scope, flags: AddressFlag.local, preferredUntil: Infinity, validUntil: Infinity };
    const derived = globalFlags(address, this.ncp.store.wanted.prefixes, this.leader.gateways());
    // An address outlives its prefix for a while, and keeps the origin that it had.
    const flags = derived === AddressFlag.configured ? (earlier?.flags ?? derived) : derived;
    const { preferredUntil = isPreferred ? Infinity : -Infinity, validUntil = Infinity } =
      this.dhcp.leaseOf(address)?.binding ?? {};
    return { address, scope, flags, preferredUntil, validUntil };
  }

  #describe({ preferredUntil, validUntil, ...entry }: Entry): NodeAddress {
    const left = (until: number, least: number): number =>
      until === Infinity ? INFINITE_LIFETIME : Math.max(least, Math.ceil((until - this.ncp.clock.now()) / 1000));
    return { ...entry, preferredLifetime: left(preferredUntil, 0), validLifetime: left(validUntil, 1) };
  }
}
