// The mesh as one simulated NCP sees it: itself, its peers, whose links are all perfect, and its stand-ins.
import { createHash } from "node:crypto";
import { CHILD_BITS, isRouter } from "../../thread/topology.js";
import { Mode } from "../spinel/constants.js";
import type { Presence } from "./medium.js";
import type { StandIns } from "./stand-ins.js";

export const ROUTER_IDS = 63;
/** By a link's quality. */
export const RSSI_DBM = [127, -94, -85, -20] as const;
const LINK_COSTS = [Infinity, 4, 2, 1];
const ROUTER_MODE = Mode.rxOnWhenIdle | Mode.fullDevice | Mode.fullNetworkData;

export interface GraphNode {
  rloc16: number;
  extendedAddress: Buffer;
  mode: number;
  childTimeout: number;
  isSilent?: boolean;
}

export class Graph {
  readonly nodes = new Map<number, GraphNode>();
  readonly #qualities = new Map<string, number>();

  constructor(
    readonly self: GraphNode,
    peers: readonly Presence[],
    standIns?: StandIns,
  ) {
    const real = [...peers.map((peer) => ({ ...peer, extendedAddress: Buffer.from(peer.node, "hex") })), self];
    for (const node of real) this.nodes.set(node.rloc16, node);
    for (const { rloc16: from } of real) for (const { rloc16: to } of real) if (from !== to) this.#link(from, to, 3);
    if (standIns && isRouter(self.rloc16)) this.#add(standIns);
  }

  get routers(): GraphNode[] {
    return [...this.nodes.values()].filter(({ rloc16 }) => isRouter(rloc16));
  }

  childrenOf(router: number): GraphNode[] {
    return [...this.nodes.values()].filter(
      ({ rloc16 }) => !isRouter(rloc16) && rloc16 >> CHILD_BITS === router >> CHILD_BITS,
    );
  }

  /** Of the frames from `from` to `to`. */
  quality(from: number, to: number): number {
    return this.#qualities.get(`${from} ${to}`) ?? 0;
  }

  /** The cheapest routes from a router to the others that it can reach. A link is as good as its worse direction. */
  routesFrom(origin: number): Map<number, { nextHop: number; cost: number }> {
    const routes = new Map([[origin, { nextHop: origin, cost: 0 }]]);
    const { routers } = this;
    const queue = [origin];
    for (const from of queue) {
      const { nextHop, cost: before } = routes.get(from) ?? { nextHop: origin, cost: 0 };
      for (const { rloc16: to } of routers) {
        const cost = before + (LINK_COSTS[Math.min(this.quality(from, to), this.quality(to, from))] ?? Infinity);
        if (cost >= (routes.get(to)?.cost ?? Infinity)) continue;
        routes.set(to, { nextHop: from === origin ? to : nextHop, cost });
        queue.push(to);
      }
    }
    return routes;
  }

  #link(from: number, to: number, quality: number): void {
    this.#qualities.set(`${from} ${to}`, quality);
  }

  #add({ routers, links }: StandIns): void {
    const addNode = (
      name: string,
      first: number,
      step: number,
      facts: Pick<GraphNode, "mode" | "isSilent">,
    ): number => {
      let rloc16 = first;
      while (this.nodes.has(rloc16)) rloc16 += step;
      const extendedAddress = createHash("sha256").update(name).digest().subarray(0, 8);
      this.nodes.set(rloc16, { rloc16, extendedAddress, childTimeout: 240, ...facts });
      return rloc16;
    };
    const locators = routers.map(({ children, isSilent }, index) => {
      const facts = { mode: ROUTER_MODE, isSilent };
      const router =
        index === 0 ? this.self.rloc16 : addNode(`router ${index}`, index << CHILD_BITS, 1 << CHILD_BITS, facts);
      for (const [at, { isSleepy, quality }] of children.entries()) {
        const child = addNode(`child ${at} of ${index}`, router + 1 + at, 1, {
          mode: isSleepy ? 0 : Mode.rxOnWhenIdle,
        });
        this.#link(child, router, quality);
      }
      return router;
    });
    for (const { from, to, quality, reverseQuality } of links) {
      this.#link(locators[from] ?? 0, locators[to] ?? 0, quality);
      this.#link(locators[to] ?? 0, locators[from] ?? 0, reverseQuality);
    }
  }
}
