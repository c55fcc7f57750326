// A mesh in the form that the map, its table and its panel need.
import type { MeshLink } from "../../../../thread/mesh-map.js";
import type { Mesh, PageNode } from "../../protocol.js";

/** The best first. */
export const GRADES = { good: "Good", fair: "Fair", weak: "Weak", "one-way": "One-way" } as const;
export type Grade = keyof typeof GRADES;

export interface Edge extends Omit<MeshLink, "from" | "to"> {
  /** A one-way link is heard at `to`. */
  from: PageNode;
  to: PageNode;
  /** By its worse direction. */
  grade: Grade;
}

export interface Graph {
  /** Each router, and then its children. */
  nodes: PageNode[];
  /** The worst last, so that they are drawn on top. */
  edges: Edge[];
  edgesOf: (node: PageNode) => Edge[];
  parentOf: (node: PageNode) => PageNode | undefined;
  isSilent: (node: PageNode) => boolean;
}

export function isRouter({ role }: PageNode): boolean {
  return role === "router" || role === "leader";
}

export function isPoor({ grade }: Edge): boolean {
  return grade === "weak" || grade === "one-way";
}

export function reversed({
  from,
  to,
  quality,
  reverseQuality,
  rssi,
  reverseRssi,
  grade,
}: Edge): Omit<Edge, "quality"> & { quality?: number } {
  return {
    from: to,
    to: from,
    quality: reverseQuality,
    reverseQuality: quality,
    rssi: reverseRssi,
    reverseRssi: rssi,
    grade,
  };
}

function gradeOf({ quality, reverseQuality = quality }: MeshLink): Grade {
  const worse = Math.min(quality, reverseQuality);
  if (worse === 0 && quality !== reverseQuality) return "one-way";
  return worse >= 3 ? "good" : worse === 2 ? "fair" : "weak";
}

export function graphOf({ nodes, links, silentRouters }: Mesh): Graph {
  const byRloc16 = new Map(nodes.map((node) => [node.rloc16, node]));
  const rank = ({ grade }: Edge): number => Object.keys(GRADES).indexOf(grade);
  const edges = links
    .flatMap((link): Edge[] => {
      const [from, to] = [byRloc16.get(link.from), byRloc16.get(link.to)];
      if (!from || !to) return [];
      const edge = { ...link, from, to, grade: gradeOf(link) };
      return [edge.quality === 0 && edge.reverseQuality ? { ...reversed(edge), quality: edge.reverseQuality } : edge];
    })
    .sort((left, right) => rank(left) - rank(right));
  const byNode = new Map(nodes.map((node): [PageNode, Edge[]] => [node, []]));
  for (const edge of edges) for (const end of [edge.from, edge.to]) byNode.get(end)?.push(edge);
  return {
    nodes: nodes.toSorted((left, right) => left.rloc16 - right.rloc16),
    edges,
    edgesOf: (node) => byNode.get(node) ?? [],
    parentOf: ({ parent }) => (parent === undefined ? undefined : byRloc16.get(parent)),
    isSilent: ({ rloc16 }) => silentRouters.includes(rloc16),
  };
}

/** Whether any of a node's names and addresses holds the text. */
export function matches(node: PageNode, text: string): boolean {
  const { name, rloc16, extendedAddress, addresses = [], vendorName, vendorModel } = node;
  const words = [name, `0x${rloc16.toString(16).padStart(4, "0")}`, extendedAddress, vendorName, vendorModel];
  return [...words, ...addresses].some((word) => word?.toLowerCase().includes(text.trim().toLowerCase()));
}
