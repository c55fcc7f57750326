// A node's place among the others: its RLOC16, and the tables that list them. Every link is perfect.
import { NO_RLOC16 } from "../../thread/network.js";
import { CHILD_BITS } from "../../thread/topology.js";
import { Role } from "../spinel/constants.js";
import { P } from "../spinel/properties.js";
import type { Presence } from "./medium.js";
import type { Registers } from "./registers.js";

export const SIGNAL_DBM = -20;
const ROUTER_IDS = 63;
const CHILD_IDS = 511;
const LINK = { age: 0, qualityIn: 3, qualityOut: 3, averageRssi: SIGNAL_DBM, lastRssi: SIGNAL_DBM };

const routerIdOf = (rloc16: number): number => rloc16 >> CHILD_BITS;

/** The search for a free one starts at a place that the EUI-64 gives, so that a node gets the same one each time. */
export function chooseRloc16(role: number, eui64: Buffer, peers: Presence[]): number {
  if (role === Role.disabled || role === Role.detached) return NO_RLOC16;
  const parent = role === Role.child ? peers.find(({ isRouter }) => isRouter) : undefined;
  const count = parent ? CHILD_IDS : ROUTER_IDS;
  const candidates = Array.from({ length: count }, (_, index) => {
    const id = (eui64.readUInt16BE(6) + index) % count;
    return parent ? parent.rloc16 + 1 + id : id << CHILD_BITS;
  });
  return candidates.find((rloc16) => peers.every((peer) => peer.rloc16 !== rloc16)) ?? NO_RLOC16;
}

export function listNeighbors(registers: Registers, peers: Presence[]): void {
  const role = registers.get(P.role);
  const ownId = routerIdOf(registers.get(P.rloc16));
  const entries = peers.map((peer) => ({
    ...LINK,
    ...peer,
    extendedAddress: Buffer.from(peer.node, "hex"),
    routerId: routerIdOf(peer.rloc16),
    isChild: !peer.isRouter,
  }));
  const routers = entries.filter(({ isRouter }) => isRouter);
  // Nobody elects a new leader or moves a child, so any router stands in for one that has gone.
  const leader = routers.find(({ isLeader }) => isLeader) ?? routers[0];
  const parent = role === Role.child ? (routers.find(({ routerId }) => routerId === ownId) ?? leader) : undefined;
  const children = entries.filter(({ isChild, routerId }) => role !== Role.child && isChild && routerId === ownId);
  const linked = role === Role.child ? [] : routers;

  registers.set(P.leaderRouterId, role === Role.leader ? ownId : (leader?.routerId ?? ownId));
  if (parent) registers.set(P.parent, parent);
  else registers.unset(P.parent);
  registers.set(
    P.neighbors,
    [...children, ...linked].map((entry) => ({ ...entry, linkFrameCounter: 0, mleFrameCounter: 0 })),
  );
  registers.set(
    P.children,
    children.map((entry) => ({ ...entry, timeout: entry.childTimeout, dataVersion: 0 })),
  );
  registers.set(
    P.routers,
    routers.map((entry) => ({ ...entry, nextHop: ROUTER_IDS, pathCost: 0, isLinked: linked.includes(entry) })),
  );
}
