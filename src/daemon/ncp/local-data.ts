// The prefixes, routes and services that this node offers in Network Data.
import { Serial } from "../../base/async.js";
import { invalid, WpanError } from "../../base/errors.js";
import { P } from "../../radio/spinel/properties.js";
import type { Writable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import { formatPrefix, isLinkLocal, isMulticast, type Prefix } from "../../thread/ipv6.js";
import {
  type ExternalRoute,
  type Offers,
  type OnMeshPrefix,
  PrefixFlag,
  type Service,
  THREAD_ENTERPRISE,
} from "../../thread/network.js";
import { droppedFlag, type OfferKind } from "./dropped-flags.js";
import { LocalList } from "./local-list.js";
import type { Ncp, Step } from "./ncp.js";
import { reconcile } from "./reconcile.js";
import { storeAndApply } from "./settings.js";
import type { Wanted } from "./wanted.js";

/** Network Data as a whole holds 254 bytes. */
const MAX_SERVICE_BYTES = 240;

/** What a feature offers for as long as it runs. */
export type TransientOffers = Partial<Pick<Offers, "prefixes" | "routes">>;

type Edit = (wanted: Wanted) => Partial<Wanted>;

export function checkPrefix(prefix: OnMeshPrefix): void {
  const { address, length, flags } = prefix;
  if (length === 0 || isMulticast(address) || isLinkLocal(address))
    throw invalid(`${formatPrefix(prefix)} cannot be an on-mesh prefix`);
  if (flags & PrefixFlag.slaac && flags & PrefixFlag.dhcp)
    throw invalid("a prefix is for SLAAC or for DHCPv6, not for both");
  if (flags & PrefixFlag.slaac && length !== 64) throw invalid(`a SLAAC prefix has 64 bits, not ${length}`);
}

/** Firmware with a backbone router keeps the domain prefix apart from the others. */
function isSameKind(prefix: OnMeshPrefix, other: OnMeshPrefix): boolean {
  return ((prefix.flags ^ other.flags) & PrefixFlag.domain) === 0;
}

function checkService({ serviceData, serverData }: Service): void {
  if (serviceData.length === 0 || serviceData.length + serverData.length > MAX_SERVICE_BYTES) {
    throw invalid(`a service needs service data, and with its server data has at most ${MAX_SERVICE_BYTES} bytes`);
  }
}

export class LocalData {
  /** Prefixes that follow from the interface's addresses. They are not stored, and the user's own entries win. */
  implied: readonly OnMeshPrefix[] = [];

  readonly #prefixes = new LocalList(P.onMeshPrefixes, P.networkDataUnlocked, isSameKind);
  readonly #routes = new LocalList(P.routes, P.networkDataUnlocked);
  readonly #services = new LocalList(P.services, P.servicesUnlocked);
  readonly #edits = new Serial();
  readonly #transient = new Map<string, TransientOffers>();

  /** Brings the NCP up to date after a change of `implied`. */
  readonly refresh: () => Promise<void>;

  constructor(private readonly ncp: Ncp) {
    const apply: Step = (session) => this.#apply(session);
    this.refresh = reconcile(ncp, "update Network Data", apply, (session) => this.#restore(session));
  }

  /** Replaces a feature's offers. They return after an NCP reset, but are not stored, and the user's own entries win. */
  offerTransient(feature: string, offers: TransientOffers): Promise<void> {
    offers.prefixes?.forEach(checkPrefix);
    this.#transient.set(feature, offers);
    return this.refresh();
  }

  /** The firmware keeps a prefix either as on-mesh or as a route, so one replaces the other. */
  addPrefix(prefix: OnMeshPrefix): Promise<void> {
    checkPrefix(prefix);
    return this.#change([P.networkDataUnlocked], [prefix], ({ prefixes, routes }) => ({
      prefixes: [...this.#prefixes.without(prefixes, prefix), prefix],
      routes: this.#routes.without(routes, prefix),
    }));
  }

  removePrefix(prefix: Prefix): Promise<void> {
    return this.#change([P.networkDataUnlocked], [], ({ prefixes }) => ({
      prefixes: this.#prefixes.without(prefixes, prefix),
    }));
  }

  addRoute(route: ExternalRoute): Promise<void> {
    return this.#change([P.networkDataUnlocked], [route], ({ prefixes, routes }) => ({
      prefixes: this.#prefixes.without(prefixes, route),
      routes: [...this.#routes.without(routes, route), route],
    }));
  }

  removeRoute(route: Prefix): Promise<void> {
    return this.#change([P.networkDataUnlocked], [], ({ routes }) => ({
      routes: this.#routes.without(routes, route),
    }));
  }

  addService(service: Service): Promise<void> {
    checkService(service);
    return this.#change([P.servicesUnlocked], [service], ({ services }) => ({
      services: [...this.#services.without(services, service), service],
    }));
  }

  removeService(name: Pick<Service, "enterprise" | "serviceData">): Promise<void> {
    return this.#change([P.servicesUnlocked], [], ({ services }) => ({
      services: this.#services.without(services, name),
    }));
  }

  /** Makes any change at once. If the NCP refuses one of the given entries, which `edit` adds, all is taken back. */
  edit({ prefixes = [], routes = [], services = [] }: Partial<Offers>, edit: Edit): Promise<void> {
    prefixes.forEach(checkPrefix);
    services.forEach(checkService);
    const locks = [
      ...(prefixes.length + routes.length > 0 ? [P.networkDataUnlocked] : []),
      ...(services.length > 0 ? [P.servicesUnlocked] : []),
    ];
    return this.#change(locks, [...prefixes, ...routes, ...services], edit);
  }

  #change(locks: Writable<boolean>[], added: object[], edit: Edit): Promise<void> {
    return this.ncp.run(async (session) => {
      for (const lock of locks) session.require(lock);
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
    // If the NCP refuses one of the reads, the next refresh must not take it to hold what it did before its reset.
    for (const list of [this.#prefixes, this.#routes, this.#services]) list.adopt([]);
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

  /** Of several offers of one prefix, the first counts. */
  #allOffers(): Offers {
    const { wanted } = this.ncp.store;
    const [prefixes, routes] = [[...wanted.prefixes], [...wanted.routes]];
    const isNew = (offer: Prefix): boolean =>
      [...prefixes, ...routes].every((other) => formatPrefix(other) !== formatPrefix(offer));
    const unstored: TransientOffers[] = [...this.#transient.values(), { prefixes: this.implied }];
    for (const offers of this.ncp.client.has("THREAD_BORDER_ROUTER") ? unstored : []) {
      prefixes.push(...(offers.prefixes ?? []).filter(isNew));
      routes.push(...(offers.routes ?? []).filter(isNew));
    }
    return { prefixes, routes, services: wanted.services };
  }

  /** A refusal of one of `added` is thrown, and any other is logged. */
  #apply(session: Session, added: object[] = []): Promise<void> {
    return this.#edits.run(async () => {
      const { prefixes, routes, services } = this.#allOffers();
      const onRefusal = (item: Prefix | Service, error: WpanError): void => {
        if (added.includes(item)) throw error;
        this.ncp.log.warn(`cannot offer ${"address" in item ? formatPrefix(item) : "a service"}: ${error.message}`);
      };
      // An entry that was stored earlier is still offered, with the flags that this firmware has.
      const verify = (kind: OfferKind) => async (item: OnMeshPrefix | ExternalRoute) => {
        const problem = await droppedFlag(session, kind, item);
        if (problem && added.includes(item)) throw new WpanError("NotSupported", problem);
        if (problem) this.ncp.log.warn(problem);
      };
      await this.#prefixes.withdrawAllBut(session, prefixes);
      await this.#routes.withdrawAllBut(session, routes);
      await this.#services.withdrawAllBut(session, services);
      await this.#prefixes.offer(session, prefixes, onRefusal, verify("gateways"));
      await this.#routes.offer(session, routes, onRefusal, verify("routes"));
      await this.#services.offer(session, services, onRefusal);
    });
  }
}
