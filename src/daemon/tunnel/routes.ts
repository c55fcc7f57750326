import type { InterfaceAddress, InterfaceRoute, NetworkInterface } from "../../linux/interface.js";
import { P } from "../../radio/spinel/properties.js";
import { RouteFlag } from "../../thread/addressing.js";
import { formatPrefix, inPrefix, isLinkLocal, prefixOf } from "../../thread/ipv6.js";
import { type ExternalRoute, preferenceOf, PrefixFlag } from "../../thread/network.js";
import type { Ncp } from "../ncp/ncp.js";
import type { TunnelOptions } from "./options.js";
import { DEFAULT_ROUTE, OtherRoutes } from "./other-routes.js";

/** wpantund's metrics for low, medium and high preference. */
const METRICS = { "-1": 512, "0": 256, "1": 1 } as const;
const UNIQUE_LOCAL = prefixOf("fc00::", 7);
/** Around the metrics that the kernel and network managers give to the LAN's routes. */
const AHEAD_OF_LAN = 1;
const BEHIND_LAN = 8192;

/** `::/0`, `fc00::/7` and a NAT64 prefix are how a border router offers its own uplink. */
function isUplink({ length, flags }: ExternalRoute): boolean {
  return length <= UNIQUE_LOCAL.length || (flags & RouteFlag.nat64) !== 0;
}

/** Gives the host a route for each prefix that lies in the mesh or behind another of its nodes. */
export class Routes {
  /**
   * Other border routers offer the LAN to the mesh, and the mesh to the LAN. A host that is on both must follow neither
   * offer, or its packets would take the radio to the LAN, or go back and forth between two routers. A host with a
   * default route of its own is likewise on a LAN, and follows no offer of an uplink.
   */
  isBorderRouter = false;
  readonly others = new OtherRoutes(Object.values(METRICS));
  #installed = new Map<string, InterfaceRoute>();

  constructor(
    private readonly ncp: Ncp,
    private readonly options: TunnelOptions,
  ) {
    ncp.follow(P.onMeshPrefixes, P.routes);
  }

  list(): InterfaceRoute[] {
    return [...this.#installed.values()];
  }

  updateHost(device: NetworkInterface): void {
    const offered = this.#offMesh(device.index);
    const addresses = offered.length > 0 ? device.addresses() : [];
    const offMesh = offered.map((route) => ({ ...route, source: this.#sourceFor(route, addresses) }));
    const wanted = new Map<string, InterfaceRoute>(
      [...this.#onMesh(), ...offMesh].map((route) => [formatPrefix(route), route]),
    );
    for (const [prefix, route] of this.#installed) {
      const next = wanted.get(prefix);
      if (next?.metric !== route.metric || next.source !== route.source) device.removeRoute(route);
    }
    this.#installed = wanted;
    // Adding a route that exists does nothing, so this also puts back one that was deleted under us.
    for (const route of wanted.values()) device.addRoute(route);
  }

  /** To the kernel, the mesh-local address is as good as any, but the firmware lets nothing from it leave the mesh. */
  #sourceFor(route: InterfaceRoute, addresses: InterfaceAddress[]): string | undefined {
    const meshLocal = this.ncp.meshLocalPrefix;
    const usable = addresses
      .filter(({ address, deprecated }) => !deprecated && !isLinkLocal(address) && !inPrefix(address, meshLocal))
      .map(({ address }) => address);
    return usable.find((own) => inPrefix(own, UNIQUE_LOCAL) === inPrefix(route.address, UNIQUE_LOCAL)) ?? usable[0];
  }

  #onMesh(): InterfaceRoute[] {
    const prefixes = this.options.routeOnMeshPrefixes ? this.ncp.client.latest(P.onMeshPrefixes) : undefined;
    return (prefixes ?? [])
      .filter(({ flags }) => flags & PrefixFlag.onMesh)
      .flatMap(({ address, length, flags, isLocal }) => {
        // Other meshes on the LAN share the domain prefix.
        if (this.isBorderRouter && !(flags & PrefixFlag.domain)) return [{ address, length, metric: AHEAD_OF_LAN }];
        return isLocal ? [] : [{ address, length, metric: METRICS[0] }];
      });
  }

  /** The best offer of each prefix comes last. One that we offer too would loop, unless the other's is preferred. */
  #offMesh(ownIndex: number): InterfaceRoute[] {
    const offers = (this.options.routeOffMeshPrefixes ? this.ncp.client.latest(P.routes) : undefined) ?? [];
    const ours = [
      ...this.ncp.store.wanted.routes,
      ...offers.filter(({ isLocal, nextHopIsHost }) => isLocal || nextHopIsHost),
    ];
    const theirs = offers.filter((offer) => !ours.includes(offer));
    const contested = this.isBorderRouter || theirs.length === 0 ? [] : [DEFAULT_ROUTE, ...theirs];
    const elsewhere = this.others.among(contested, ownIndex);
    const hasUplink = this.isBorderRouter || elsewhere.has(formatPrefix(DEFAULT_ROUTE));
    const metricOf = (offer: ExternalRoute): number =>
      (this.isBorderRouter || elsewhere.has(formatPrefix(offer)) ? BEHIND_LAN : 0) + METRICS[preferenceOf(offer.flags)];
    return theirs
      .filter((offer) => !(hasUplink && isUplink(offer)))
      .filter((offer) =>
        ours
          .filter((own) => formatPrefix(own) === formatPrefix(offer))
          .every((own) => !this.options.skipOwnRoutes && preferenceOf(offer.flags) > preferenceOf(own.flags)),
      )
      .map((offer) => ({ address: offer.address, length: offer.length, metric: metricOf(offer) }))
      .sort((left, right) => right.metric - left.metric);
  }
}
