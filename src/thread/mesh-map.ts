// The whole mesh, put together from what its routers report.
import type { MeshNode, Topology } from "./topology.js";

/** A node of the whole mesh. One that this node does not hear has the relation `remote`, be it a router or a child. */
export interface MapNode extends MeshNode {
  /** A child's parent, as an RLOC16. */
  parent?: number;
  /** Its unicast addresses. A parent knows them only of a child that is a minimal device. */
  addresses?: string[];
  /** 2 is Thread 1.1, 3 is 1.2, 4 is 1.3, and 5 is 1.4. */
  version?: number;
  vendorName?: string;
  vendorModel?: string;
  /** It has a prefix or a route in the Network Data. */
  isBorderRouter?: boolean;
  isPrimaryBackbone?: boolean;
}

/** Two routers, the lower RLOC16 first, or a child and its parent. A quality is 0 (not heard) to 3 (best). */
export interface MeshLink {
  from: number;
  to: number;
  /** For frames from `from` to `to`. */
  quality: number;
  /** For frames the other way. Unknown for another node's child, since only the child measures it. */
  reverseQuality?: number;
  /** The averages, in dBm. */
  rssi?: number;
  reverseRssi?: number;
}

export interface MeshMap extends Topology {
  nodes: MapNode[];
  links: MeshLink[];
  /** The routers that were asked and did not answer, as RLOC16s. Their children are missing. */
  silentRouters: number[];
  /** The build options for want of which the map is incomplete. */
  missingOptions: string[];
}

export interface MeshProgress {
  /** How many of the routers that are known so far have answered, or been given up. */
  done: number;
  total: number;
  /** What is known so far. */
  map: MeshMap;
}
