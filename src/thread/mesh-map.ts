// The whole mesh, put together from what its routers report.
import type { Diagnostics, RouterTables } from "./diagnostics.js";
import { locatorOf } from "./ipv6.js";
import { NO_RSSI } from "./network.js";
import { type LinkMode, linkModeOf } from "./node.js";
import { CHILD_BITS, isRouter, type MeshNode, type Topology } from "./topology.js";

/** A node of the whole mesh. One that this node does not hear has the relation `remote`, be it a router or a child. */
export interface MapNode extends MeshNode {
  /** A child's parent, as an RLOC16. */
  parent?: number;
  mode?: LinkMode;
  /** Its unicast addresses. A child's may lack the link-local one and the RLOC. */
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
  /** The firmware options whose absence leaves the map incomplete. */
  missingOptions: string[];
}

export interface MeshProgress {
  /** How many of the routers that are known so far have answered, or been given up. */
  done: number;
  total: number;
  /** What is known so far. */
  map: MeshMap;
}

/** What the queries have brought so far, by the RLOC16 of the node that answered. */
export interface MeshReports {
  readonly diagnostics: Map<number, Diagnostics>;
  readonly tables: Map<number, Partial<RouterTables>>;
  readonly borderRouters: readonly number[];
  readonly silentRouters: number[];
  readonly missingOptions: Set<string>;
}

/** The anycast locator of the primary backbone router. */
export const PRIMARY_BACKBONE_LOCATOR = 0xfc38;

const knownRssi = (rssi: number | undefined): number | undefined => (rssi === NO_RSSI ? undefined : rssi);
const defined = <T extends object>(values: T): T =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as T;

class Links {
  readonly #links = new Map<string, MeshLink>();

  get all(): MeshLink[] {
    const heard = [...this.#links.values()].filter(
      ({ from, quality, reverseQuality }) => !isRouter(from) || quality || reverseQuality,
    );
    return heard.sort((left, right) => left.from - right.from || left.to - right.to);
  }

  /** Records how well `receiver` hears `sender`, in place of what was recorded before. */
  note(sender: number, receiver: number, quality: number | undefined, rssi?: number): void {
    const isForward = isRouter(receiver) && (!isRouter(sender) || sender < receiver);
    const [from, to] = isForward ? [sender, receiver] : [receiver, sender];
    const link = this.#links.get(`${from} ${to}`) ?? { from, to, quality: 0 };
    const news = isForward ? { quality, rssi } : { reverseQuality: quality, reverseRssi: rssi };
    this.#links.set(`${from} ${to}`, Object.assign(link, defined(news)));
  }
}

/** Thread's thresholds for a link's margin, in dB (section 4.4.1.1.2). */
function qualityOfMargin(margin: number): number {
  return [2, 10, 20].filter((threshold) => margin > threshold).length;
}

function linksOf({ nodes }: Topology, { diagnostics, tables }: MeshReports): MeshLink[] {
  const links = new Links();
  const self = nodes[0]?.rloc16 ?? 0;
  const routers = [...diagnostics].filter(([rloc16]) => isRouter(rloc16));
  const entries = routers.flatMap(([router, { route }]) =>
    (route?.routers ?? [])
      .map((entry) => ({ ...entry, router, other: entry.routerId << CHILD_BITS }))
      .filter(({ other }) => other !== router),
  );
  // The receiver measures a link, and the sender only repeats what it was last told. So the receiver's value wins.
  for (const { rloc16, link } of nodes) if (link) links.note(self, rloc16, link.qualityOut);
  for (const { router, other, qualityOut } of entries) links.note(router, other, qualityOut);
  for (const { router, other, qualityIn } of entries) links.note(other, router, qualityIn);
  for (const [router, { childTable = [] }] of routers) {
    const { children = [], routerNeighbors = [] } = tables.get(router) ?? {};
    for (const child of children)
      links.note(child.rloc16, router, qualityOfMargin(child.linkMargin), knownRssi(child.averageRssi));
    for (const { childId, quality } of childTable) links.note(router + childId, router, quality || undefined);
    for (const { rloc16, averageRssi } of routerNeighbors)
      links.note(rloc16, router, undefined, knownRssi(averageRssi));
  }
  for (const { rloc16, link } of nodes) if (link) links.note(rloc16, self, link.qualityIn, link.rssi);
  return links.all;
}

/** Adds what other nodes have reported to what this node's own tables hold. */
export function mapOf(own: Topology, reports: MeshReports): MeshMap {
  const nodes = new Map<number, MapNode>(own.nodes.map((node) => [node.rloc16, { ...node }]));
  const learn = (rloc16: number, facts: Partial<MapNode>): void => {
    const node = nodes.get(rloc16) ?? { rloc16, role: isRouter(rloc16) ? "router" : "end-device", relation: "remote" };
    nodes.set(rloc16, Object.assign(node, defined(facts)));
  };
  const learnChild = (rloc16: number, mode: LinkMode): void =>
    learn(rloc16, { mode, role: mode.rxOnWhenIdle ? "end-device" : "sleepy-end-device" });

  for (const { children = [], childAddresses = [], routerNeighbors = [] } of reports.tables.values()) {
    for (const { rloc16, mode } of children) learnChild(rloc16, mode);
    for (const { rloc16, extendedAddress, version } of [...children, ...routerNeighbors])
      learn(rloc16, { extendedAddress, version });
    for (const { rloc16, addresses } of childAddresses) learn(rloc16, { addresses });
  }
  for (const [rloc16, report] of reports.diagnostics) {
    const { extendedAddress, addresses, version, vendorName, vendorModel, mode, route, childTable = [] } = report;
    learn(rloc16, { extendedAddress, addresses, version, mode: mode === undefined ? undefined : linkModeOf(mode) });
    learn(rloc16, { vendorName: vendorName || undefined, vendorModel: vendorModel || undefined });
    if (!isRouter(rloc16)) continue;
    for (const { routerId } of route?.routers ?? []) learn(routerId << CHILD_BITS, {});
    for (const child of childTable) learnChild(rloc16 + child.childId, linkModeOf(child.mode));
  }
  for (const { rloc16, addresses } of nodes.values()) {
    if (!isRouter(rloc16)) learn(rloc16, { parent: (rloc16 >> CHILD_BITS) << CHILD_BITS });
    if (reports.borderRouters.includes(rloc16)) learn(rloc16, { isBorderRouter: true });
    if (addresses?.some((address) => locatorOf(address) === PRIMARY_BACKBONE_LOCATOR))
      learn(rloc16, { isPrimaryBackbone: true });
  }
  const order = ({ relation, rloc16 }: MapNode): number => (relation === "self" ? -1 : rloc16);
  return {
    ...own,
    nodes: [...nodes.values()].sort((left, right) => order(left) - order(right)),
    links: linksOf(own, reports),
    silentRouters: reports.silentRouters.toSorted((left, right) => left - right),
    missingOptions: [...reports.missingOptions],
  };
}
