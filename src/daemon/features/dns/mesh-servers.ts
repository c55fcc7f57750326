// The DNS servers that Network Data names.
import type { Published } from "../../../radio/spinel/formats.js";
import { P } from "../../../radio/spinel/properties.js";
import { locatorAddress } from "../../../thread/addressing.js";
import { ADDRESS_LENGTH, Anycast, formatAddress, inPrefix, isLinkLocal, isMulticast } from "../../../thread/ipv6.js";
import { SrpService } from "../../../thread/network-data.js";
import { type OnMeshPrefix, PrefixFlag, type Service, THREAD_ENTERPRISE } from "../../../thread/network.js";
import type { Ncp } from "../../ncp/ncp.js";
import { isAttached } from "../../ncp/state.js";
import { MAX_SERVERS } from "./host-servers.js";

/** The port after the address is SRP's, not that of DNS. */
const ADDRESS_AND_PORT = ADDRESS_LENGTH + 2;
const MAX_OTHER_DOMAINS = 3;
export const DOMAIN_BITS = 64;

export interface MeshView {
  readonly meshLocalPrefix: string;
  readonly services: readonly (Service & { readonly serviceId: number; readonly rloc16: number })[];
  readonly prefixes: readonly Published<OnMeshPrefix>[];
}

/** The DNS servers for one on-mesh /64. */
export interface Domain {
  readonly addresses: string[];
  /** The addresses are those of the border routers themselves. */
  readonly isBorderRouter: boolean;
}

/** Gives undefined while this node is on no network. */
export async function readMesh(ncp: Ncp): Promise<MeshView | undefined> {
  ncp.requireEnabled();
  await ncp.ready();
  if (!isAttached(ncp.facts.role)) return undefined;
  const [meshLocalPrefix, services, prefixes] = await Promise.all([
    ncp.read(P.meshLocalPrefix),
    ncp.read(P.leaderServices),
    ncp.read(P.onMeshPrefixes),
  ]);
  return { meshLocalPrefix, services, prefixes: prefixes.filter(({ isLocal }) => !isLocal) };
}

/** In OpenThread's order of preference: an address in the service data, then anycast, then one in the server data. */
function announced(mesh: MeshView): { address: string; rloc16: number }[] {
  const ofType = (type: number): MeshView["services"] =>
    mesh.services.filter(({ enterprise, serviceData }) => enterprise === THREAD_ENTERPRISE && serviceData[0] === type);
  const unicast = (data: Buffer, rloc16: number): { address: string; rloc16: number }[] =>
    data.length < ADDRESS_AND_PORT ? [] : [{ address: formatAddress(data), rloc16 }];
  return [
    ...ofType(SrpService.unicast).flatMap(({ serviceData, rloc16 }) => unicast(serviceData.subarray(1), rloc16)),
    ...ofType(SrpService.anycast)
      // The sequence number wraps around (RFC 1982), and the newest comes first.
      .toSorted((left, right) => (((right.serviceData[1] ?? 0) - (left.serviceData[1] ?? 0)) << 24) >> 24)
      .map(({ serviceId, rloc16 }) => ({
        address: locatorAddress(mesh.meshLocalPrefix, Anycast.firstService + serviceId),
        rloc16,
      })),
    ...ofType(SrpService.unicast).flatMap(({ serverData, rloc16 }) => unicast(serverData, rloc16)),
  ].filter(({ address }) => isRoutable(address));
}

/** Any node can write Network Data, and none may point the daemon at the host's loopback, or at IPv4 in ::ffff:0:0/96. */
function isRoutable(address: string): boolean {
  return !isMulticast(address) && !isLinkLocal(address) && !inPrefix(address, { address: "::", length: 8 });
}

function shortlist(addresses: string[]): string[] {
  return [...new Set(addresses)].slice(0, MAX_SERVERS);
}

export function meshServers(mesh: MeshView): string[] {
  return shortlist(announced(mesh).map(({ address }) => address));
}

/** Gives undefined if no border router offers the prefix. */
export function domainOf(mesh: MeshView, prefix: string): Domain | undefined {
  const routers = mesh.prefixes.filter(({ address, length }) => address === prefix && length === DOMAIN_BITS);
  if (routers.length === 0) return undefined;
  const servers = announced(mesh).filter(
    ({ address, rloc16 }) =>
      routers.some((router) => router.rloc16 === rloc16) || inPrefix(address, { address: prefix, length: DOMAIN_BITS }),
  );
  if (servers.length > 0) return { addresses: shortlist(servers.map(({ address }) => address)), isBorderRouter: false };
  const withDns = routers.filter(({ flags }) => flags & PrefixFlag.ndDns);
  return {
    addresses: shortlist(withDns.map(({ rloc16 }) => locatorAddress(mesh.meshLocalPrefix, rloc16))),
    isBorderRouter: true,
  };
}

/** The first few domains that have servers besides those in `asked`. No server is in two of them. */
export function otherDomains(mesh: MeshView, asked: readonly string[]): Domain[] {
  const seen = new Set(asked);
  const domains = mesh.prefixes.flatMap(({ address: prefix }) => {
    const domain = domainOf(mesh, prefix);
    const addresses = domain?.addresses.filter((address) => !seen.has(address)) ?? [];
    for (const address of addresses) seen.add(address);
    return domain && addresses.length > 0 ? [{ ...domain, addresses }] : [];
  });
  return domains.slice(0, MAX_OTHER_DOMAINS);
}
