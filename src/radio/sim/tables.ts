// The tables that follow from a node's state and from what its peers publish.
import { INFINITE_LIFETIME, locatorAddress } from "../../thread/addressing.js";
import { addressFromEui64 } from "../../thread/ipv6.js";
import { serviceEntries } from "../../thread/network-data.js";
import type { ExternalRoute, OnMeshPrefix } from "../../thread/network.js";
import { encodeOffers } from "../../thread/offers.js";
import { decode, type ValueOf } from "../spinel/codec.js";
import type { AddressEntry } from "../spinel/formats.js";
import { P } from "../spinel/properties.js";
import type { Presence } from "./medium.js";
import type { Registers } from "./registers.js";

const ALL_NODES = ["ff02::1", "ff03::1", "ff03::fc"];

/** The part of `Mesh` that the tables are computed from. */
interface Mesh {
  readonly eui64: Buffer;
  readonly isRunning: boolean;
  readonly isAttached: boolean;
  readonly hostAddresses: readonly AddressEntry[];
  readonly hostGroups: readonly string[];
  readonly prefixes: readonly OnMeshPrefix[];
  readonly routes: readonly ExternalRoute[];
  peers(): Presence[];
}

interface Entries {
  prefixes: ValueOf<typeof P.onMeshPrefixes.codec>;
  routes: ValueOf<typeof P.routes.codec>;
}

/** The node's own offers, as its local copy has them or as the leader has. */
export function ownEntries(registers: Registers, mesh: Mesh, isLocal: boolean): Entries {
  const origin = { isLocal, rloc16: registers.get(P.rloc16) };
  return {
    prefixes: mesh.prefixes.map((prefix) => ({ ...prefix, ...origin })),
    routes: mesh.routes.map((route) => ({ ...route, ...origin, nextHopIsHost: true })),
  };
}

export function announceAddresses(registers: Registers, mesh: Mesh): void {
  const isUp = registers.get(P.interfaceUp);
  const meshLocal = addressFromEui64(registers.get(P.meshLocalPrefix), mesh.eui64);
  const own = [
    ...(mesh.isAttached ? [locatorAddress(meshLocal, registers.get(P.rloc16))] : []),
    ...(mesh.isRunning ? [meshLocal] : []),
    ...(isUp ? [registers.get(P.linkLocalAddress)] : []),
  ];
  // The firmware too sends the table before the new mesh-local address.
  registers.announce(P.addresses, [
    ...mesh.hostAddresses,
    ...own.map((address) => ({ address, length: 64, preferred: INFINITE_LIFETIME, valid: INFINITE_LIFETIME })),
  ]);
  registers.announce(P.meshLocalAddress, meshLocal);
  registers.announce(P.groups, [...mesh.hostGroups, ...(isUp ? ALL_NODES : [])]);
}

export function announceNetworkData(registers: Registers, mesh: Mesh): void {
  const peers = mesh.isAttached ? mesh.peers() : [];
  const registered = mesh.isAttached ? ownEntries(registers, mesh, false) : { prefixes: [], routes: [] };
  const local = ownEntries(registers, mesh, true);
  const offered = encodeOffers({ ...local, services: registers.get(P.services) }, registers.get(P.rloc16));
  const published = [...peers.map((peer) => Buffer.from(peer.networkData, "hex")), offered];
  registers.set(P.localNetworkData, offered);
  registers.set(P.leaderServices, mesh.isAttached ? published.flatMap((data) => serviceEntries(data)) : []);
  registers.announce(P.leaderNetworkData, Buffer.concat(mesh.isAttached ? published : []));
  registers.announce(P.onMeshPrefixes, [
    ...peers.flatMap((peer) => decode(P.onMeshPrefixes.codec, Buffer.from(peer.prefixes, "hex"))),
    ...registered.prefixes,
    ...local.prefixes,
  ]);
  registers.announce(P.routes, [
    ...peers.flatMap((peer) => decode(P.routes.codec, Buffer.from(peer.routes, "hex"))),
    ...registered.routes,
    ...local.routes,
  ]);
}
