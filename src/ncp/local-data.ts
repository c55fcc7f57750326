// The prefixes, routes and services that this node offers in Network Data.
import { coalesce, Serial } from "../base/async.js";
import { invalid, isRefusal, WpanError } from "../base/errors.js";
import { P } from "../spinel/properties.js";
import type { List, Writable } from "../spinel/property.js";
import type { Session } from "../spinel/session.js";
import { formatPrefix, isLinkLocal, isMulticast, type Prefix } from "../thread/ipv6.js";
import { type ExternalRoute, type OnMeshPrefix, PrefixFlag, type Service } from "../thread/network.js";
import type { Ncp } from "./ncp.js";
import { storeAndApply } from "./settings.js";
import type { Wanted } from "./wanted.js";

export const THREAD_ENTERPRISE = 44970;
/** Network Data as a whole holds 254 bytes. */
const MAX_SERVICE_BYTES = 240;

/** One of the NCP's local lists, and what we have put in it. */
class Offers<Entry, Item extends Key, Key> {
  #applied = new Map<string, Item>();

  constructor(
    private readonly list: List<Entry, Item, Key>,
    private readonly unlocked: Writable<boolean>,
  ) {}

  /** Takes over what an earlier run has left on the NCP. */
  adopt(items: Item[]): void {
    this.#applied = new Map(items.map((item) => [this.#keyOf(item), item]));
  }

  without(items: readonly Item[], key: Key): Item[] {
    return items.filter((item) => this.#keyOf(item) !== this.#keyOf(key));
  }

  withdrawAllBut(session: Session, items: readonly Item[]): Promise<void> {
    const kept = new Set(items.map((item) => this.#keyOf(item)));
    const stale = [...this.#applied].filter(([key]) => !kept.has(key));
    return this.#edit(session, stale, async ([key, item]) => {
      await session.remove(this.list, item);
      this.#applied.delete(key);
    });
  }

  offer(session: Session, items: readonly Item[], onRefusal: (item: Item, error: WpanError) => void): Promise<void> {
    const missing = items.filter((item) => {
      const applied = this.#applied.get(this.#keyOf(item));
      return !applied || !this.list.item.write(applied).equals(this.list.item.write(item));
    });
    return this.#edit(session, missing, async (item) => {
      try {
        await session.insert(this.list, item);
        this.#applied.set(this.#keyOf(item), item);
      } catch (error) {
        if (!isRefusal(error)) throw error;
        // The firmware may have dropped the entry that this one was to replace.
        this.#applied.delete(this.#keyOf(item));
        onRefusal(item, error);
      }
    });
  }

  #keyOf(key: Key): string {
    return this.list.key.write(key).toString("hex");
  }

  /** Locking again is what registers the changes with the leader. */
  async #edit<T>(session: Session, changes: T[], apply: (change: T) => Promise<void>): Promise<void> {
    if (changes.length === 0) return;
    await session.set(this.unlocked, true);
    try {
      for (const change of changes) await apply(change);
    } finally {
      await session.set(this.unlocked, false);
    }
  }
}

function checkPrefix(prefix: OnMeshPrefix): void {
  const { address, length, flags } = prefix;
  if (length === 0 || isMulticast(address) || isLinkLocal(address))
    throw invalid(`${formatPrefix(prefix)} cannot be an on-mesh prefix`);
  if (flags & PrefixFlag.slaac && flags & PrefixFlag.dhcp)
    throw invalid("a prefix is for SLAAC or for DHCPv6, not for both");
  if (flags & PrefixFlag.slaac && length !== 64) throw invalid(`a SLAAC prefix has 64 bits, not ${length}`);
}

export class LocalData {
  /** Prefixes that follow from the interface's addresses. They are not stored, and the user's own entries win. */
  implied: readonly OnMeshPrefix[] = [];

  readonly #prefixes = new Offers(P.onMeshPrefixes, P.networkDataUnlocked);
  readonly #routes = new Offers(P.routes, P.networkDataUnlocked);
  readonly #services = new Offers(P.services, P.servicesUnlocked);
  readonly #edits = new Serial();

  constructor(private readonly ncp: Ncp) {
    ncp.restorers.push((session) => this.#restore(session));
  }

  /** Brings the NCP up to date after a change of `implied`. */
  readonly refresh = coalesce(() => this.ncp.inBackground("update Network Data", (session) => this.#apply(session)));

  /** The firmware keeps a prefix either as on-mesh or as a route, so one replaces the other. */
  addPrefix(prefix: OnMeshPrefix): Promise<void> {
    checkPrefix(prefix);
    return this.#change(P.networkDataUnlocked, prefix, ({ prefixes, routes }) => ({
      prefixes: [...this.#prefixes.without(prefixes, prefix), prefix],
      routes: this.#routes.without(routes, prefix),
    }));
  }

  removePrefix(prefix: Prefix): Promise<void> {
    return this.#change(P.networkDataUnlocked, undefined, ({ prefixes }) => ({
      prefixes: this.#prefixes.without(prefixes, prefix),
    }));
  }

  addRoute(route: ExternalRoute): Promise<void> {
    return this.#change(P.networkDataUnlocked, route, ({ prefixes, routes }) => ({
      prefixes: this.#prefixes.without(prefixes, route),
      routes: [...this.#routes.without(routes, route), route],
    }));
  }

  removeRoute(route: Prefix): Promise<void> {
    return this.#change(P.networkDataUnlocked, undefined, ({ routes }) => ({
      routes: this.#routes.without(routes, route),
    }));
  }

  addService(service: Service): Promise<void> {
    const { serviceData, serverData } = service;
    if (serviceData.length === 0 || serviceData.length + serverData.length > MAX_SERVICE_BYTES) {
      throw invalid(`a service needs service data, and with its server data has at most ${MAX_SERVICE_BYTES} bytes`);
    }
    return this.#change(P.servicesUnlocked, service, ({ services }) => ({
      services: [...this.#services.without(services, service), service],
    }));
  }

  removeService(name: Pick<Service, "enterprise" | "serviceData">): Promise<void> {
    return this.#change(P.servicesUnlocked, undefined, ({ services }) => ({
      services: this.#services.without(services, name),
    }));
  }

  #change(
    lock: Writable<boolean>,
    added: object | undefined,
    edit: (wanted: Wanted) => Partial<Wanted>,
  ): Promise<void> {
    return this.ncp.run(async (session) => {
      session.require(lock);
      try {
        await storeAndApply(this.ncp, edit(this.ncp.store.wanted), () => this.#apply(session, added));
      } catch (error) {
        await this.refresh();
        throw error;
      }
    });
  }

  async #restore(session: Session): Promise<void> {
    const ours = this.ncp.store.wanted.services;
    this.#prefixes.adopt((await session.get(P.onMeshPrefixes)).filter(({ isLocal }) => isLocal));
    this.#routes.adopt((await session.get(P.routes)).filter(({ isLocal }) => isLocal));
    // The firmware publishes Thread's own services, such as its backbone router, by itself.
    const isOurs = (service: Service): boolean =>
      service.enterprise !== THREAD_ENTERPRISE || this.#services.without(ours, service).length < ours.length;
    this.#services.adopt(((await session.getIfSupported(P.services)) ?? []).filter(isOurs));
    // An earlier run may have ended between unlocking and locking.
    for (const lock of [P.networkDataUnlocked, P.servicesUnlocked]) {
      if (await session.getIfSupported(lock)) await session.set(lock, false);
    }
    await this.ncp.tolerate("restore Network Data", this.#apply(session));
  }

  /** A refusal of `added` is thrown, and any other is logged. */
  #apply(session: Session, added?: object): Promise<void> {
    return this.#edits.run(async () => {
      const { prefixes: stored, routes, services } = this.ncp.store.wanted;
      const implied = this.ncp.client.has("THREAD_BORDER_ROUTER") ? this.implied : [];
      const prefixes = [
        ...stored,
        ...[...stored, ...routes].reduce((rest, own) => this.#prefixes.without(rest, own), implied),
      ];
      const onRefusal = (item: Prefix | Service, error: WpanError): void => {
        if (item === added) throw error;
        this.ncp.log.warn(`cannot offer ${"address" in item ? formatPrefix(item) : "a service"}: ${error.message}`);
      };
      await this.#prefixes.withdrawAllBut(session, prefixes);
      await this.#routes.withdrawAllBut(session, routes);
      await this.#services.withdrawAllBut(session, services);
      await this.#prefixes.offer(session, prefixes, onRefusal);
      await this.#routes.offer(session, routes, onRefusal);
      await this.#services.offer(session, services, onRefusal);
    });
  }
}
