// The network's Network Data, as this node last heard it.
import { messageOf, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import { formatPrefix, type Prefix } from "../../../thread/ipv6.js";
import { decodeNetworkData, type NetworkData, type RouterEntry } from "../../../thread/network-data.js";
import { PrefixFlag } from "../../../thread/network.js";
import type { Ncp } from "../../ncp/ncp.js";
import { isAttached } from "../../ncp/state.js";

export type Gateway = Prefix & RouterEntry & { readonly domainId: number };

const KINDS = ["dhcp", "slaac", "domain", "route"] as const;
export type PrefixKind = (typeof KINDS)[number];

const EMPTY = Buffer.alloc(0);

export class LeaderData {
  /** The data has changed, or whether the node is attached. */
  readonly changed = new Topic();
  /** The first node has begun to offer a prefix, or the last has stopped. */
  readonly availability = new Topic<{ kind: PrefixKind; prefix: string; available: boolean }>();
  isAttached = false;
  /** Empty while the node is not attached. */
  bytes: Buffer = EMPTY;
  data: NetworkData = decodeNetworkData(EMPTY);

  constructor(private readonly ncp: Ncp) {
    ncp.follow(P.leaderNetworkData);
    ncp.client.observe(P.leaderNetworkData, () => this.#update());
    ncp.changed.on(() => this.#update());
  }

  /** Every offer of an on-mesh prefix, or those that have the flag. */
  gateways(flag: number = 0): Gateway[] {
    return this.data.prefixes
      .flatMap(({ address, length, domainId, gateways }) =>
        gateways.map((entry) => ({ address, length, domainId, ...entry })),
      )
      .filter(({ flags }) => (flags & flag) === flag);
  }

  prefixes(kind: PrefixKind): string[] {
    const offers: Prefix[] =
      kind === "route" ? this.data.prefixes.filter(({ routes }) => routes.length > 0) : this.gateways(PrefixFlag[kind]);
    return [...new Set(offers.map(formatPrefix))].sort();
  }

  requireAttached(): void {
    if (!this.isAttached) throw new WpanError("InvalidState", "the network is down; form, join or attach first");
  }

  requireOffer(kind: Exclude<PrefixKind, "route">, prefix: Prefix): void {
    this.requireAttached();
    const offered = this.prefixes(kind);
    if (offered.includes(formatPrefix(prefix))) return;
    const use = { dhcp: "for DHCPv6", slaac: "for SLAAC", domain: "as the domain prefix" }[kind];
    const others = offered.length > 0 ? `; there is ${offered.join(", ")}` : "";
    throw new WpanError("NotFound", `no node offers ${formatPrefix(prefix)} ${use}${others}`);
  }

  #update(): void {
    const { facts, client, log } = this.ncp;
    // While the NCP is away, keep the last known data.
    if (facts.phase !== "ready") return;
    const attached = isAttached(facts.role);
    const bytes = (attached ? client.latest(P.leaderNetworkData) : undefined) ?? EMPTY;
    if (attached === this.isAttached && bytes.equals(this.bytes)) return;
    const before = new Map(KINDS.map((kind) => [kind, this.prefixes(kind)]));
    [this.isAttached, this.bytes] = [attached, bytes];
    try {
      this.data = decodeNetworkData(bytes);
    } catch (error) {
      log.warn(`the NCP reports ${messageOf(error)}`);
    }
    this.changed.emit();
    for (const [kind, earlier] of before) {
      const now = this.prefixes(kind);
      for (const prefix of new Set([...earlier, ...now])) {
        const available = now.includes(prefix);
        if (available !== earlier.includes(prefix)) this.availability.emit({ kind, prefix, available });
      }
    }
  }
}
