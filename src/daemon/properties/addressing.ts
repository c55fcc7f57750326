// Addresses, groups, prefixes, routes and services.
import { addressOf, dictionary, type Entries } from "../../api/values.js";
import { P } from "../../radio/spinel/properties.js";
import { compareAddresses, formatPrefix, type Prefix } from "../../thread/ipv6.js";
import { type ExternalRoute, type OnMeshPrefix, preferenceOf, PrefixFlag, type Service } from "../../thread/network.js";
import type { Daemon } from "../daemon.js";
import type { OwnedAddress } from "../tunnel/addresses.js";
import type { OwnedGroup } from "../tunnel/groups.js";
import { known, readingBoth, type Row } from "./row.js";
import { hex4, linePerItem, mapPerItem, yesNo } from "./types.js";

type Origin = "ncp" | "interface" | "user";
type Sourced<T> = T & { origin: Origin; rloc16: number };

const PREFIX_FLAGS = {
  "on-mesh": PrefixFlag.onMesh,
  "def-route": PrefixFlag.defaultRoute,
  config: PrefixFlag.configure,
  dhcp: PrefixFlag.dhcp,
  slaac: PrefixFlag.slaac,
  pref: PrefixFlag.preferred,
  "nd-dns": PrefixFlag.ndDns,
  dp: PrefixFlag.domain,
};

/** With wpantund's spelling. */
function origin(name: Origin): string {
  return `origin:${name === "interface" ? "intface" : name}`;
}

function from<T>(name: Origin, items: readonly T[]): Sourced<T>[] {
  return items.map((item) => ({ rloc16: 0, ...item, origin: name }));
}

function byAddress<T extends { address: string }>(items: T[]): T[] {
  return items.sort((left, right) => compareAddresses(left.address, right.address));
}

function byPrefix<T extends Prefix>(items: T[]): T[] {
  return byAddress(items).sort((left, right) => left.length - right.length);
}

function addressLine(entry: OwnedAddress): string {
  const lifetimes = entry.deprecated ? "valid:4294967295 preferred:0         " : "valid:forever   preferred:forever";
  return `${entry.address.padEnd(40)} prefix_len:${String(entry.length).padEnd(4)} ${origin(entry.origin).padEnd(15)} ${lifetimes}`;
}

function prefixLine(entry: Sourced<OnMeshPrefix>): string {
  const { address, length, stable, flags, rloc16 } = entry;
  const swapped = ((flags & 0xff) << 8) | (flags >> 8);
  const words = Object.entries(PREFIX_FLAGS).map(([word, bit]) => `${word}:${flags & bit ? 1 : 0}`);
  const priority = ["low", "med", "high"][preferenceOf(flags >> 8) + 1] ?? "";
  return (
    `${address.padEnd(22)} prefix_len:${String(length).padEnd(4)} ${origin(entry.origin).padEnd(15)} stable:${yesNo(stable).padEnd(3)} ` +
    `flags:0x${swapped.toString(16).padStart(2, "0")} [${words.join(" ")} prio:${priority}] rloc:0x${hex4(rloc16)}`
  );
}

function routeLine(entry: Sourced<ExternalRoute> & { nextHopIsHost?: boolean }): string {
  const preference = ["low", "medium", "high"][preferenceOf(entry.flags) + 1] ?? "";
  return (
    `${formatPrefix(entry).padEnd(26)} ${origin(entry.origin).padEnd(15)} stable:${yesNo(entry.stable).padEnd(3)} ` +
    `preference:${preference.padEnd(7)} rloc:0x${hex4(entry.rloc16)} next_hop_is_host:${yesNo(entry.nextHopIsHost ?? true).padEnd(3)}`
  );
}

/** The entries in the leader's Network Data, as opposed to those in this node's local copy. */
function inNetwork<T extends { isLocal: boolean }>(entries: T[] = []): Sourced<T>[] {
  const published = entries.filter(({ isLocal }) => !isLocal);
  return from("ncp", published);
}

function prefixes({ ncp, localData }: Daemon): Sourced<OnMeshPrefix>[] {
  return byPrefix([
    ...from("user", ncp.store.wanted.prefixes),
    ...from("interface", localData.implied),
    ...inNetwork(ncp.client.latest(P.onMeshPrefixes)),
  ]);
}

function routes({ ncp }: Daemon): Sourced<ExternalRoute>[] {
  return byPrefix([...from("user", ncp.store.wanted.routes), ...inNetwork(ncp.client.latest(P.routes))]);
}

function serviceFields({ enterprise, serviceData, stable, serverData }: Service): Entries {
  return {
    EnterpriseNumber: ["u", enterprise],
    ServiceData: ["ay", serviceData],
    Stable: ["b", stable],
    ServerData: ["ay", serverData],
  };
}

const addresses = known(
  "IPv6:AllAddresses",
  linePerItem(addressLine),
  ({ tunnel }) => byAddress(tunnel.addresses.list()),
  "The interface's unicast addresses.",
);

export const addressingRows: Row[] = [
  addresses,
  { ...addresses, name: "Debug:IPv6:GlobalIPAddressList", doc: "The same.", unlisted: true },
  {
    ...known(
      "IPv6:MulticastAddresses",
      linePerItem((group: OwnedGroup) => `${group.address.padEnd(40)} ${origin(group.origin)}`),
      ({ tunnel }) => byAddress(tunnel.groups.list()),
      "The multicast groups.",
    ),
    lasts: "network",
    insert: ({ tunnel }, input) => tunnel.joinGroup(addressOf(input)),
    remove: ({ tunnel }, input) => tunnel.leaveGroup(addressOf(input)),
  },
  known(
    "IPv6:Routes",
    linePerItem(
      (route: Prefix & { metric: number }) =>
        `${formatPrefix(route).padEnd(26)} metric:${String(route.metric).padEnd(6)}`,
    ),
    ({ tunnel }) => byPrefix(tunnel.routes.list()),
    "The routes that the daemon has added on the host.",
  ),
  known(
    "Thread:OnMeshPrefixes",
    linePerItem(prefixLine),
    prefixes,
    "The prefixes that this node offers, and those in Network Data.",
  ),
  known("Thread:OffMeshRoutes", linePerItem(routeLine), routes, "The external routes, likewise."),
  ...readingBoth(
    "Thread:Services",
    P.services,
    linePerItem(({ enterprise, stable }) => `EnterpriseNumber:${enterprise}, Stable:${Number(stable)}`),
    mapPerItem((service) => dictionary(serviceFields(service))),
    "The services that this node offers.",
  ),
  ...readingBoth(
    "Thread:Leader:Services",
    P.leaderServices,
    linePerItem(
      ({ serviceId, enterprise, stable, rloc16 }) =>
        `ServiceId:${serviceId.toString(16)}, EnterpriseNumber:${enterprise}, Stable:${Number(stable)}, RLOC16:${hex4(rloc16)}`,
    ),
    mapPerItem((service) =>
      dictionary({ ...serviceFields(service), ServiceId: ["y", service.serviceId], RLOC16: ["q", service.rloc16] }),
    ),
    "The services in Network Data.",
  ),
];
