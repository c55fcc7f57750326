// A node's place among the others: its RLOC16, and the tables that list them.
import { NO_RLOC16 } from "../../thread/network.js";
import { CHILD_BITS, isRouter } from "../../thread/topology.js";
import type { ValueOf } from "../spinel/codec.js";
import { Role } from "../spinel/constants.js";
import { P } from "../spinel/properties.js";
import { type Graph, type GraphNode, ROUTER_IDS, RSSI_DBM } from "./graph.js";
import type { Presence } from "./medium.js";
import type { Registers } from "./registers.js";

export const SIGNAL_DBM = RSSI_DBM[3];
const CHILD_IDS = 511;

type Entry = GraphNode & ValueOf<typeof P.parent.codec> & { routerId: number; isChild: boolean };

const routerIdOf = (rloc16: number): number => rloc16 >> CHILD_BITS;

/** The search for a free RLOC16 starts at an ID derived from the EUI-64, so that a node gets the same one each time. */
export function chooseRloc16(role: number, eui64: Buffer, peers: Presence[]): number {
  if (role === Role.disabled || role === Role.detached) return NO_RLOC16;
  const parent = role === Role.child ? peers.find((peer) => peer.isRouter) : undefined;
  const count = parent ? CHILD_IDS : ROUTER_IDS;
  const candidates = Array.from({ length: count }, (_, index) => {
    const id = (eui64.readUInt16BE(6) + index) % count;
    return parent ? parent.rloc16 + 1 + id : id << CHILD_BITS;
  });
  return candidates.find((rloc16) => peers.every((peer) => peer.rloc16 !== rloc16)) ?? NO_RLOC16;
}

export function listNeighbors(registers: Registers, graph: Graph, peers: Presence[]): void {
  const role = registers.get(P.role);
  const own = graph.self.rloc16;
  const ownId = routerIdOf(own);
  const entryOf = (node: GraphNode): Entry => {
    const [qualityIn, qualityOut] = [graph.quality(node.rloc16, own), graph.quality(own, node.rloc16)];
    const rssi = RSSI_DBM[qualityIn] ?? 0;
    const link = { age: 0, qualityIn, qualityOut, averageRssi: rssi, lastRssi: rssi };
    return { ...node, ...link, routerId: routerIdOf(node.rloc16), isChild: !isRouter(node.rloc16) };
  };
  const routers = graph.routers.filter((node) => node !== graph.self).map(entryOf);
  // Nobody elects a new leader or moves a child, so any router stands in for one that has gone.
  const leader =
    routers.find(({ rloc16 }) => peers.some((peer) => peer.isLeader && peer.rloc16 === rloc16)) ?? routers[0];
  const parent = role === Role.child ? (routers.find(({ routerId }) => routerId === ownId) ?? leader) : undefined;
  const children =
    role === Role.child
      ? []
      : graph
          .childrenOf(own)
          .filter((node) => node !== graph.self)
          .map(entryOf);
  const linked = role === Role.child ? [] : routers.filter(({ qualityIn }) => qualityIn > 0);
  const routes = graph.routesFrom(own);
  const routeTo = (rloc16: number): { nextHop: number; pathCost: number } => {
    const { nextHop = rloc16, cost = 0 } = role === Role.child ? {} : (routes.get(rloc16) ?? {});
    if (nextHop === rloc16) return { nextHop: ROUTER_IDS, pathCost: 0 };
    return { nextHop: routerIdOf(nextHop), pathCost: cost - (routes.get(nextHop)?.cost ?? 0) };
  };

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
    routers.map((entry) => ({ ...entry, ...routeTo(entry.rloc16), isLinked: linked.includes(entry) })),
  );
}
