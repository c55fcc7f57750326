// The mesh as one node knows it, put together from its tables.

export interface LinkQuality {
  /** 0 (no link) to 3 (best), for frames that reach this node. */
  qualityIn: number;
  /** The same for frames that it sends. Only routers tell. */
  qualityOut?: number;
  /** The average, in dBm. */
  rssi?: number;
  /** Seconds since the node was last heard. */
  age: number;
}

export const NODE_ROLES = ["leader", "router", "end-device", "sleepy-end-device"] as const;
/** `remote` is a router with which this node has no link. */
export const NODE_RELATIONS = ["self", "parent", "child", "neighbor", "remote"] as const;

export interface MeshNode {
  rloc16: number;
  role: (typeof NODE_ROLES)[number];
  /** Known for this node and for those that it hears. */
  extendedAddress?: Buffer;
  relation: (typeof NODE_RELATIONS)[number];
  link?: LinkQuality;
  /** For a remote router: the RLOC16 of the next hop, if there is a route. */
  via?: number;
  /** The route's cost from that hop on: 1 for each link of quality 3, 2 for quality 2, and 4 for quality 1. */
  cost?: number;
}

export interface Topology {
  networkName: string;
  channel: number;
  panId: number;
  partitionId: number;
  /** This node first, and then by RLOC16. */
  nodes: MeshNode[];
  /** The tables that the firmware does not have. */
  missingTables: string[];
}

/** A row of any of the tables. */
export interface TableEntry extends LinkQuality {
  rloc16: number;
  extendedAddress: Buffer;
  isSleepy?: boolean;
  /** These three are in the router table alone. */
  isLinked?: boolean;
  /** A router ID. */
  nextHop?: number;
  pathCost?: number;
}

export interface Tables {
  self: Pick<MeshNode, "rloc16" | "role" | "extendedAddress">;
  leaderId: number;
  parent: TableEntry | undefined;
  routers: TableEntry[];
  /** The neighbour table and the child table, which overlap. */
  neighbors: TableEntry[];
}

// An RLOC16 is a router ID and then a child ID, which is 0 for the router itself (Thread specification, section 5.2.2.1).
export const CHILD_BITS = 10;
export const isRouter = (rloc16: number): boolean => rloc16 % (1 << CHILD_BITS) === 0;

export function nodesOf({ self, leaderId, parent, routers, neighbors }: Tables): MeshNode[] {
  const leader = leaderId << CHILD_BITS;
  const routerRole = (rloc16: number): MeshNode["role"] => (rloc16 === leader ? "leader" : "router");
  const nodes = new Map<number, MeshNode>();
  const heard = [...routers.filter(({ isLinked }) => isLinked), ...neighbors, ...(parent ? [parent] : [])];
  for (const { rloc16, extendedAddress, isSleepy, qualityIn, qualityOut, rssi, age } of heard) {
    const childRole = isSleepy ? "sleepy-end-device" : "end-device";
    const relation = isRouter(rloc16) ? "neighbor" : "child";
    nodes.set(rloc16, {
      rloc16,
      role: isRouter(rloc16) ? routerRole(rloc16) : childRole,
      extendedAddress,
      relation: rloc16 === parent?.rloc16 ? "parent" : relation,
      link: { qualityIn, qualityOut: qualityOut ?? nodes.get(rloc16)?.link?.qualityOut, rssi, age },
    });
  }
  // A minimal device has no router table, but knows the leader all the same.
  for (const rloc16 of [...routers.map((router) => router.rloc16), leader]) {
    if (nodes.has(rloc16)) continue;
    const { nextHop, pathCost: cost } = routers.find((router) => router.rloc16 === rloc16) ?? {};
    const hop = nextHop === undefined ? undefined : nodes.get(nextHop << CHILD_BITS);
    // A child sends everything to its parent.
    const route = parent ? { via: parent.rloc16 } : hop?.link && { via: hop.rloc16, cost };
    nodes.set(rloc16, { rloc16, role: routerRole(rloc16), relation: "remote", ...route });
  }
  nodes.delete(self.rloc16);
  return [{ ...self, relation: "self" }, ...[...nodes.values()].sort((left, right) => left.rloc16 - right.rloc16)];
}
