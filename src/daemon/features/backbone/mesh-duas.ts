// Domain unique addresses of other nodes. NCP firmware takes no such table, so the host answers for them on the backbone.
import type { Cancel } from "../../../base/clock.js";
import { invalid, messageOf } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { marksOf } from "../../../linux/leftovers.js";
import { watchLinkAndRoutes } from "../../../linux/link-facts.js";
import { addProxy, missingProxySettings, type Proxy, removeProxy } from "../../../linux/neighbor-proxy.js";
import { P } from "../../../radio/spinel/properties.js";
import { hasReservedInterfaceId, MAX_MESH_DUAS } from "../../../thread/addressing.js";
import { inPrefix } from "../../../thread/ipv6.js";
import { PrefixFlag } from "../../../thread/network.js";
import type { Core } from "../../core.js";
import type { LeaderData } from "../addressing/leader-data.js";
import type { BackboneRole } from "./primary.js";

/** The size of the firmware's own table. */
const MAX_REGISTERED = 250;

export class MeshDuas {
  /** `served` may have changed. */
  readonly changed = new Topic();
  /** What nodes have registered with the firmware, the latest last. */
  #registered: string[] = [];
  #installed: Proxy[] = [];
  #stopWatching: Cancel | undefined;

  constructor(
    private readonly core: Core,
    private readonly leader: LeaderData,
    private readonly backbone: BackboneRole,
  ) {
    for (const topic of [backbone.changed, core.ncp.store.changed]) topic.on(() => this.#update());
  }

  get entries(): readonly string[] {
    return this.core.ncp.store.wanted.meshDuas;
  }

  /** The addresses that the host answers for. */
  get served(): string[] {
    return this.#installed.map(({ address }) => address);
  }

  /** Puts back entries that were deleted, of which the kernel gives no notice. */
  restore(): void {
    if (this.#installed.length > 0) this.#update();
  }

  noteRegistered(address: string): void {
    this.#registered = [...this.#registered.filter((other) => other !== address), address].slice(-MAX_REGISTERED);
    this.#update();
  }

  forgetRegistered(): void {
    this.#registered = [];
    this.#update();
  }

  add(address: string): Promise<void> {
    return this.#edit(() => {
      this.leader.requireAttached();
      if (!this.#isInDomain(address) || hasReservedInterfaceId(address)) {
        const prefix = this.leader.prefixes("domain")[0] ?? "not configured";
        throw invalid(`${address} is not a domain unique address; the domain prefix is ${prefix}`);
      }
      const entries = [...new Set([...this.entries, address])];
      if (entries.length > MAX_MESH_DUAS)
        throw invalid(`the table is full with ${MAX_MESH_DUAS} entries; remove one first`);
      return entries;
    });
  }

  remove(address: string): Promise<void> {
    return this.#edit(() => {
      if (!this.entries.includes(address)) throw invalid(`${address} is not in the table`);
      return this.entries.filter((other) => other !== address);
    });
  }

  async #edit(entries: () => string[]): Promise<void> {
    const { ncp } = this.core;
    ncp.requireEnabled();
    (await ncp.ready()).require(P.backboneState);
    ncp.store.update({ meshDuas: entries() });
  }

  #isInDomain(address: string): boolean {
    return this.leader.gateways(PrefixFlag.domain).some((prefix) => inPrefix(address, prefix));
  }

  /** Only the primary answers, and only while its NCP is there. */
  #update(): void {
    const { ncp, tunnel } = this.core;
    const { link, state } = this.backbone;
    const signal = ncp.supervisor.session?.signal;
    const isServing = signal?.aborted === false && state === "primary" && link !== "";
    if (state !== "primary") this.#registered = [];
    const known = [...new Set([...this.entries, ...this.#registered])];
    const addresses = isServing ? known.filter((address) => this.#isInDomain(address)) : [];
    if (this.#installed.some((proxy) => proxy.link !== link)) this.#watch(undefined);
    const stale = this.#installed.filter((proxy) => proxy.link !== link || !addresses.includes(proxy.address));
    this.#installed = addresses.map((address) => ({ address, link, via: tunnel.name }));
    try {
      stale.forEach(removeProxy);
      // The kernel forgets its entries when a link goes down, so all are added again.
      this.#installed.forEach(addProxy);
      this.#watch(addresses.length > 0 ? signal : undefined);
    } catch (error) {
      ncp.log.warn(`cannot answer for the mesh on ${link}: ${messageOf(error)}`);
    }
    this.changed.emit();
  }

  /** Watches the link and the session. The session also ends when the daemon stops, which removes our proxy entries. */
  #watch(session: AbortSignal | undefined): void {
    if (!session) {
      this.#stopWatching?.();
      this.#stopWatching = undefined;
    }
    if (!session || this.#stopWatching) return;
    const update = (): void => this.#update();
    const stopWatchingLinks = watchLinkAndRoutes(this.backbone.link, marksOf(this.core.tunnel.name).protocol, update);
    session.addEventListener("abort", update);
    this.#stopWatching = () => {
      stopWatchingLinks();
      session.removeEventListener("abort", update);
    };
    for (const setting of missingProxySettings())
      this.core.ncp.log.warn(`the kernel does not answer for the mesh's addresses until "sysctl ${setting}=1"`);
  }
}
