// A topology as a tree for the terminal, and as a Graphviz graph.
import type { LinkQuality, MapNode, MeshLink, MeshMap, MeshNode, Topology } from "../../api/index.js";
import { hex, hexNumber, printable } from "../../base/text.js";
import { quote } from "./values.js";

const BEST_QUALITY = 3;
const COLORS = ["gray50", "red3", "orange2", "green4"];
const SHAPES = { leader: "doubleoctagon", router: "octagon", "end-device": "ellipse", "sleepy-end-device": "ellipse" };

type Link = Omit<LinkQuality, "age">;

const locator = (rloc16: number): string => `0x${hexNumber(rloc16, 4)}`;

function titleOf({ networkName, channel, panId, partitionId }: Topology): string {
  return `${quote(networkName)}, channel ${channel}, PAN 0x${hexNumber(panId, 4)}, partition 0x${hexNumber(partitionId, 8)}`;
}

function notesOn({ missingTables }: Topology): string[] {
  return missingTables.length === 0 ? [] : [`Incomplete: this firmware has no ${missingTables.join(", ")}.`];
}

/** A link is as good as its worse direction. */
function qualityOf({ qualityIn, qualityOut = qualityIn }: Link): number {
  return Math.min(qualityIn, qualityOut, BEST_QUALITY);
}

function describeLink({ qualityIn, qualityOut, rssi }: Link): string {
  const out = qualityOut === undefined ? "" : ` out ${qualityOut}`;
  return `in ${qualityIn}${out}${rssi === undefined ? "" : `, ${rssi} dBm`}`;
}

function barOf(link: Link): string {
  return "#".repeat(qualityOf(link)).padEnd(BEST_QUALITY, ".");
}

function describeRoute({ via, cost }: MeshNode): string {
  if (via === undefined) return "no route known";
  return `beyond ${locator(via)}${cost === undefined ? "" : `, cost ${cost}`}`;
}

function detailsOf(node: MeshNode): string {
  const { link, relation, extendedAddress } = node;
  if (relation === "remote") return describeRoute(node);
  const who = `${(relation === "self" ? "this node" : relation).padEnd(9)}  ${extendedAddress ? hex(extendedAddress) : ""}`;
  if (!link) return who;
  return `${who}  ${barOf(link)} ${describeLink(link)}, heard ${link.age} s ago`;
}

export function renderTree(topology: Topology): string[] {
  const { nodes } = topology;
  const below = (above: MeshNode): MeshNode[] =>
    nodes.filter(({ link, via }) => (above.relation === "self" ? link : via === above.rloc16));
  const branch = (node: MeshNode, lead: string = "", indent: string = ""): [string, string][] => [
    [`${lead}${locator(node.rloc16)} ${node.role}`, detailsOf(node)],
    ...below(node).flatMap((other, index, { length }) =>
      index === length - 1
        ? branch(other, `${indent}└─ `, `${indent}   `)
        : branch(other, `${indent}├─ `, `${indent}│  `),
    ),
  ];
  const rows = nodes.filter(({ link, via }) => !link && via === undefined).flatMap((root) => branch(root));
  return [titleOf(topology), ...aligned(rows), ...notesOn(topology)];
}

function aligned(rows: [head: string, details: string][]): string[] {
  const width = Math.max(...rows.map(([head]) => head.length));
  return rows.map(([head, details]) => `${head.padEnd(width)}  ${details}`);
}

/** The link as the node at one of its ends has it. */
function seenFrom(end: number, { from, quality, reverseQuality, rssi, reverseRssi }: MeshLink): Link {
  if (end === from) return { qualityIn: reverseQuality ?? 0, qualityOut: quality, rssi: reverseRssi };
  return { qualityIn: quality, qualityOut: reverseQuality, rssi };
}

function notesOnMap(map: MeshMap): string[] {
  const { silentRouters, missingOptions } = map;
  return [
    ...notesOn(map),
    ...missingOptions.map((option) => `Incomplete: this firmware was built without ${option}.`),
    ...(silentRouters.length === 0 ? [] : [`Incomplete: no answer from ${silentRouters.map(locator).join(", ")}.`]),
  ];
}

/** Each router, and below it the routers that it has a link with, and its children. */
export function renderMap(map: MeshMap): string[] {
  const nodes = new Map(map.nodes.map((node) => [node.rloc16, node]));
  const row = (
    lead: string,
    { rloc16, role, extendedAddress, relation }: MapNode,
    details: string[],
  ): [string, string] => {
    const address = (extendedAddress ? hex(extendedAddress) : "").padEnd(16);
    const all = [...details, ...(relation === "self" ? ["this node"] : [])];
    return [`${lead}${locator(rloc16)} ${role}`, `${address}  ${all.join(", ")}`.trimEnd()];
  };
  const rows = map.nodes
    .filter(({ parent }) => parent === undefined)
    .flatMap((router) => {
      const { rloc16, vendorName, vendorModel, isBorderRouter } = router;
      const product = [vendorName, vendorModel].flatMap((text) => (text === undefined ? [] : [quote(text)]));
      const below = map.links
        .flatMap((link) => {
          const other = nodes.get(link.from === rloc16 ? link.to : link.from);
          return other && (link.from === rloc16 || link.to === rloc16) ? [{ other, link: seenFrom(rloc16, link) }] : [];
        })
        .sort((left, right) => Number(left.other.parent !== undefined) - Number(right.other.parent !== undefined));
      return [
        row("", router, [
          ...(product.length > 0 ? [product.join(" ")] : []),
          ...(isBorderRouter ? ["border router"] : []),
        ]),
        ...below.map(({ other, link }, index) =>
          row(index === below.length - 1 ? "└─ " : "├─ ", other, [`${barOf(link)} ${describeLink(link)}`]),
        ),
      ];
    });
  return [titleOf(map), ...aligned(rows), ...notesOnMap(map)];
}

/** Graphviz acts on backslashes and on HTML entities in a label, even a quoted one. */
function label(...lines: string[]): string {
  const escape = (line: string): string => printable(line).replace(/[\\"]/g, "\\$&").replaceAll("&", "&amp;");
  return `label="${lines.map(escape).join("\\n")}"`;
}

function dotNode({ rloc16, role, extendedAddress, relation }: MeshNode): string {
  const lines = [`${locator(rloc16)} ${role}`, ...(extendedAddress ? [hex(extendedAddress)] : [])];
  const style = relation === "self" ? ", style=filled, fillcolor=lightblue" : "";
  return `"${locator(rloc16)}" [${label(...lines)}, shape=${SHAPES[role]}${style}];`;
}

function dotEdge(from: number, to: number, look: string): string {
  return `"${locator(from)}" -- "${locator(to)}" [${look}];`;
}

function lookOf(link: Link): string {
  return `${label(describeLink(link))}, color=${COLORS[qualityOf(link)] ?? ""}, penwidth=2`;
}

function dotEdges(self: number, { rloc16, link, via, cost }: MeshNode): string[] {
  if (link) return [dotEdge(self, rloc16, lookOf(link))];
  return via === undefined
    ? []
    : [dotEdge(via, rloc16, `${label(cost === undefined ? "" : `cost ${cost}`)}, style=dashed`)];
}

function dotGraph(topology: Topology, notes: string[], edges: string[]): string[] {
  const statements = [
    `graph [${label(titleOf(topology), ...notes)}, labelloc=t];`,
    ...topology.nodes.map(dotNode),
    ...edges,
  ];
  return ["graph mesh {", ...statements.map((statement) => `  ${statement}`), "}"];
}

export function renderDot(topology: Topology): string[] {
  const { nodes } = topology;
  return dotGraph(
    topology,
    notesOn(topology),
    nodes.flatMap((node) => dotEdges(nodes[0]?.rloc16 ?? 0, node)),
  );
}

/** The arrow of an edge points the way that its label calls `in`. */
export function renderMapDot(map: MeshMap): string[] {
  const edges = map.links.map((link) => dotEdge(link.from, link.to, `${lookOf(seenFrom(link.to, link))}, dir=forward`));
  return dotGraph(map, notesOnMap(map), edges);
}
