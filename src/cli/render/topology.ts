// A topology as a tree for the terminal, and as a Graphviz graph.
import type { LinkQuality, MeshNode, Topology } from "../../api/index.js";
import { hex, hexNumber, printable } from "../../base/text.js";
import { quote } from "./values.js";

const BEST_QUALITY = 3;
const COLORS = ["gray50", "red3", "orange2", "green4"];
const SHAPES = { leader: "doubleoctagon", router: "octagon", "end-device": "ellipse", "sleepy-end-device": "ellipse" };

const locator = (rloc16: number): string => `0x${hexNumber(rloc16, 4)}`;

function titleOf({ networkName, channel, panId, partitionId }: Topology): string {
  return `${quote(networkName)}, channel ${channel}, PAN 0x${hexNumber(panId, 4)}, partition 0x${hexNumber(partitionId, 8)}`;
}

function notesOn({ missingTables }: Topology): string[] {
  return missingTables.length === 0 ? [] : [`Incomplete: this firmware has no ${missingTables.join(", ")}.`];
}

/** A link is as good as its worse direction. */
function qualityOf({ qualityIn, qualityOut = qualityIn }: LinkQuality): number {
  return Math.min(qualityIn, qualityOut, BEST_QUALITY);
}

function describeLink({ qualityIn, qualityOut, rssi }: LinkQuality): string {
  const out = qualityOut === undefined ? "" : ` out ${qualityOut}`;
  return `in ${qualityIn}${out}${rssi === undefined ? "" : `, ${rssi} dBm`}`;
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
  const bar = "#".repeat(qualityOf(link)).padEnd(BEST_QUALITY, ".");
  return `${who}  ${bar} ${describeLink(link)}, heard ${link.age} s ago`;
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
  const width = Math.max(...rows.map(([head]) => head.length));
  return [
    titleOf(topology),
    ...rows.map(([head, details]) => `${head.padEnd(width)}  ${details}`),
    ...notesOn(topology),
  ];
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

function dotEdges(self: number, { rloc16, link, via, cost }: MeshNode): string[] {
  const edge = (from: number, look: string): string[] => [`"${locator(from)}" -- "${locator(rloc16)}" [${look}];`];
  if (link) return edge(self, `${label(describeLink(link))}, color=${COLORS[qualityOf(link)] ?? ""}, penwidth=2`);
  return via === undefined ? [] : edge(via, `${label(cost === undefined ? "" : `cost ${cost}`)}, style=dashed`);
}

export function renderDot(topology: Topology): string[] {
  const { nodes } = topology;
  const statements = [
    `graph [${label(titleOf(topology), ...notesOn(topology))}, labelloc=t];`,
    ...nodes.map(dotNode),
    ...nodes.flatMap((node) => dotEdges(nodes[0]?.rloc16 ?? 0, node)),
  ];
  return ["graph mesh {", ...statements.map((statement) => `  ${statement}`), "}"];
}
