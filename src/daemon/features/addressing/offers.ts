// What this node offers to the mesh: gateways, routes, the domain prefix, or all its Network Data at once.
import { invalid, WpanError } from "../../../base/errors.js";
import { hexNumber } from "../../../base/text.js";
import { P } from "../../../radio/spinel/properties.js";
import {
  type AddressRequest,
  MAX_EXTERNAL_ROUTES,
  networkOfRequest,
  RouteFlag,
  WITHDRAW,
} from "../../../thread/addressing.js";
import { formatPrefix, inPrefix, type Prefix, prefixOf } from "../../../thread/ipv6.js";
import { type ExternalRoute, type OnMeshPrefix, PrefixFlag } from "../../../thread/network.js";
import { decodeOffers } from "../../../thread/offers.js";
import type { Core } from "../../core.js";
import { checkPrefix } from "../../ncp/local-data.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { Wanted } from "../../ncp/wanted.js";
import { checkPrefixOrChoice, isSameNetwork, withoutRequest, withRequest } from "./request-list.js";

const PREFERENCE = 0xc0;
const RESERVED_PREFERENCE = 0x80;
const GATEWAY_FLAGS = Object.values<number>(PrefixFlag).reduce((all, flag) => all | flag, PREFERENCE << 8);

export const DROPS_DHCP = "firmware from before April 2024 passes no DHCPv6 message on to its host";

/**
 * Whether the firmware drops packets for its RLOC, where DHCPv6 is sent, without passing them to the host. No
 * capability shows this, so we go by features that OpenThread added at about the same time.
 */
export function dropsDhcp({ hasDatasetTlvs, client }: Ncp): "no" | "maybe" | "yes" {
  if (hasDatasetTlvs) return "no";
  return client.has("NET_THREAD_1_2") ? "maybe" : "yes";
}

function checkFlags(flags: number, known: number, preferenceByte: number): void {
  if (flags & ~known) throw invalid(`the flags 0x${hexNumber(flags & ~known, 2)} have no meaning`);
  if ((preferenceByte & PREFERENCE) === RESERVED_PREFERENCE)
    throw invalid("the preference bits 10 are reserved; use 01 for high, 00 for medium or 11 for low");
}

function isDomain({ flags }: OnMeshPrefix): boolean {
  return (flags & PrefixFlag.domain) !== 0;
}

function checkDomainLength({ length }: Prefix): void {
  if (length !== 64) throw invalid(`a domain prefix has 64 bits, not ${length}`);
}

function checkRouteCount(count: number): void {
  if (count > MAX_EXTERNAL_ROUTES) throw invalid(`a node offers at most ${MAX_EXTERNAL_ROUTES} external routes`);
}

function without<T extends Prefix>(entries: readonly T[], prefix: Prefix): T[] {
  return entries.filter((entry) => formatPrefix(entry) !== formatPrefix(prefix));
}

/** Takes a gateway away, and with it the address that this node has in its prefix. */
function withoutGateway(wanted: Wanted, prefix: Prefix): Pick<Wanted, "prefixes" | "addressRequests"> {
  const prefixes = without(wanted.prefixes, prefix);
  const wasOurs = prefixes.length < wanted.prefixes.length;
  return {
    prefixes,
    addressRequests: wasOurs ? withoutRequest(wanted.addressRequests, prefix) : wanted.addressRequests,
  };
}

/** A gateway takes an address in its own prefix. The firmware makes the one in the domain prefix. */
function withOwnAddress(
  requests: readonly AddressRequest[],
  { address, length, flags }: OnMeshPrefix,
): readonly AddressRequest[] {
  if (flags & PrefixFlag.domain || !(flags & (PrefixFlag.dhcp | PrefixFlag.slaac))) return requests;
  return withRequest(requests, { kind: flags & PrefixFlag.dhcp ? "dhcp" : "slaac", address, length });
}

export class OwnOffers {
  constructor(private readonly core: Core) {}

  /** A prefix of 128 bits offers its /64, and gives this node that very address. */
  async configureGateway(offer: OnMeshPrefix): Promise<void> {
    const { localData } = this.core;
    const prefix = networkOfRequest(offer);
    if (offer.flags === WITHDRAW) return localData.edit({}, (wanted) => withoutGateway(wanted, prefix));
    if (offer.length === 128) checkPrefixOrChoice(offer);
    const gateway = this.#gateway({ ...offer, ...prefix });
    return localData.edit({ prefixes: [gateway] }, (wanted) => {
      const { prefixes, addressRequests } = withoutGateway(wanted, prefix);
      // A network has one domain prefix, so a new one replaces the old.
      const others = prefixes.filter((other) => !(isDomain(other) && isDomain(gateway)));
      return {
        prefixes: [...others, gateway],
        routes: without(wanted.routes, prefix),
        addressRequests:
          offer.length === 128
            ? withRequest(addressRequests, { kind: "chosen", address: offer.address, length: 128 })
            : withOwnAddress(addressRequests, gateway),
      };
    });
  }

  async configureRoute(route: ExternalRoute): Promise<void> {
    const { localData } = this.core;
    if (route.flags === WITHDRAW) return localData.edit({}, ({ routes }) => ({ routes: without(routes, route) }));
    this.#checkRoute(route);
    return localData.edit({ routes: [route] }, (wanted) => {
      const routes = [...without(wanted.routes, route), route];
      checkRouteCount(routes.length);
      return { ...withoutGateway(wanted, route), routes };
    });
  }

  /** Unlike the flags `WITHDRAW`, it fails if this node makes no such offer. */
  async withdraw(kind: "prefixes" | "routes", prefix: Prefix): Promise<void> {
    return this.core.localData.edit({}, (wanted) => {
      if (without<Prefix>(wanted[kind], prefix).length === wanted[kind].length)
        throw new WpanError("NotFound", `${formatPrefix(prefix)} is not among this node's ${kind}`);
      return kind === "routes" ? { routes: without(wanted.routes, prefix) } : withoutGateway(wanted, prefix);
    });
  }

  async configureDomainPrefix(prefix: Prefix): Promise<void> {
    checkDomainLength(prefix);
    const flags = PrefixFlag.domain | PrefixFlag.onMesh | PrefixFlag.preferred;
    return this.configureGateway({ ...prefix, stable: true, flags });
  }

  /** Replaces all of our offers with those in `tlvs`. Entries that the firmware publishes by itself stay. */
  async replaceAll(tlvs: Buffer): Promise<void> {
    const decoded = decodeOffers(tlvs);
    const offers = { ...decoded, prefixes: decoded.prefixes.map((prefix) => this.#gateway(prefix)) };
    for (const route of offers.routes) this.#checkRoute(route);
    checkRouteCount(offers.routes.length);
    if (offers.prefixes.filter(isDomain).length > 1) throw invalid("a network has only one domain prefix");
    return this.core.localData.edit(offers, ({ prefixes, addressRequests }) => {
      const others = [...prefixes, ...offers.prefixes].reduce(withoutRequest, addressRequests);
      const chosen = addressRequests.filter(
        (request) => request.kind === "chosen" && offers.prefixes.some((prefix) => isSameNetwork(prefix, request)),
      );
      return { ...offers, addressRequests: chosen.reduce(withRequest, offers.prefixes.reduce(withOwnAddress, others)) };
    });
  }

  #gateway(offer: OnMeshPrefix): OnMeshPrefix {
    const { flags, length } = offer;
    checkFlags(flags, GATEWAY_FLAGS, flags >> 8);
    this.#checkOutsideMesh(offer);
    if (isDomain(offer)) checkDomainLength(offer);
    if (flags & PrefixFlag.dhcp && length > 64) throw invalid(`a DHCPv6 prefix has at most 64 bits, not ${length}`);
    if (!(flags & PrefixFlag.dhcp)) return offer;
    checkPrefix(offer);
    const { ncp } = this.core;
    if (dropsDhcp(ncp) === "yes")
      throw new WpanError(
        "NotSupported",
        `${DROPS_DHCP}; if it has a server of its own, use "wpanctl add-prefix --dhcp"`,
      );
    if (dropsDhcp(ncp) === "maybe") ncp.log.warn(`${formatPrefix(offer)} may go unserved: ${DROPS_DHCP}`);
    return { ...offer, isServed: true };
  }

  #checkRoute(route: ExternalRoute): void {
    checkFlags(route.flags, PREFERENCE | RouteFlag.nat64, route.flags);
    this.#checkOutsideMesh(route);
    if (route.flags & RouteFlag.nat64 && ![32, 40, 48, 56, 64, 96].includes(route.length))
      throw invalid(`a NAT64 prefix has 32, 40, 48, 56, 64 or 96 bits, not ${route.length}`);
  }

  #checkOutsideMesh(prefix: Prefix): void {
    const meshLocal = this.core.ncp.client.latest(P.meshLocalAddress);
    if (meshLocal !== undefined && prefix.length >= 64 && inPrefix(prefix.address, prefixOf(meshLocal, 64)))
      throw invalid(`${formatPrefix(prefix)} lies in the mesh-local prefix, which no node may offer`);
  }
}
