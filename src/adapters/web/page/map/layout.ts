// Where the nodes are drawn. Forces place the routers, and each child takes a seat on a ring around its parent.
import type { PageNode } from "../../protocol.js";
import { arrange, type Body, distance, type Point } from "./forces.js";
import type { Graph } from "./graph.js";

export interface Place extends Point {
  /** How far below it the label goes, or above if negative. */
  labelAt: number;
}

/** Up to this many nodes, the seats are far enough apart for labels. */
const MAX_ROOMY_NODES = 48;
const ROOMY = { firstRing: 88, ringStep: 66, seatWidth: 68, margin: 24 };
const COMPACT = { firstRing: 30, ringStep: 13, seatWidth: 11.5, margin: 26 };
type Spacing = typeof ROOMY;

/** Just clear of each shape. */
const LABEL_AT = { child: 10, router: 18, self: 24, ring: 5 };

/** The offsets of the seats, in as many rings as `count` children need. */
function ringsFor(count: number, { firstRing, ringStep, seatWidth }: Spacing): Point[][] {
  const rings: Point[][] = [];
  for (let seats = 0; seats < count;) {
    const radius = firstRing + rings.length * ringStep;
    const length = Math.floor((2 * Math.PI * radius) / seatWidth);
    const angles = Array.from({ length }, (_, index) => (2 * Math.PI * (index + 0.5)) / length);
    rings.push(angles.map((angle) => ({ x: radius * Math.cos(angle), y: radius * Math.sin(angle) })));
    seats += length;
  }
  return rings;
}

function radiusFor(count: number, spacing: Spacing): number {
  return spacing.firstRing + Math.max(0, ringsFor(count, spacing).length - 1) * spacing.ringStep;
}

/** The angle from a direction to the nearest of the others. */
function clearance({ x, y }: Point, others: Point[]): number {
  return Math.min(...others.map((other) => Math.abs(Math.atan2(x * other.y - y * other.x, x * other.x + y * other.y))));
}

/** Remembers its places, so that a node stays where it is while others come and go. */
export class Layout {
  isCompact = false;
  /** Of the nodes without a parent, by RLOC16. */
  #bodies = new Map<number, Body>();
  /** Of the children, by RLOC16: an index into the seats of all rings. */
  #seats = new Map<number, number>();
  #isSettled = false;
  #isWide = true;

  /** `aspect` is the width of the drawing over its height. Until a graph `isWhole`, each one is laid out afresh. */
  place(graph: Graph, isWhole: boolean, aspect: number): Map<PageNode, Place> {
    const isCompact = graph.nodes.length > (this.isCompact && this.#isSettled ? MAX_ROOMY_NODES / 2 : MAX_ROOMY_NODES);
    const isWide = aspect >= 1;
    if (!this.#isSettled || !isWhole || isCompact !== this.isCompact || isWide !== this.#isWide)
      [this.#bodies, this.#seats] = [new Map<number, Body>(), new Map<number, number>()];
    [this.isCompact, this.#isSettled, this.#isWide] = [isCompact, isWhole, isWide];

    const families = new Map<PageNode, PageNode[]>();
    for (const node of graph.nodes) if (!graph.parentOf(node)) families.set(node, []);
    for (const node of graph.nodes) {
      const parent = graph.parentOf(node);
      if (parent) families.get(parent)?.push(node);
    }
    this.#placeParents(graph, families, aspect);
    const earlierSeats = this.#seats;
    this.#seats = new Map();
    return new Map(
      [...families].flatMap(([parent, children]) => this.#placeFamily(graph, parent, children, earlierSeats)),
    );
  }

  get #spacing(): Spacing {
    return this.isCompact ? COMPACT : ROOMY;
  }

  #placeParents(graph: Graph, families: Map<PageNode, PageNode[]>, aspect: number): void {
    const earlier = this.#bodies;
    const { margin } = this.#spacing;
    const bodies = (this.#bodies = new Map<number, Body>());
    for (const [{ rloc16 }, children] of families) {
      // d3 gives a body at NaN a first place of its own.
      const { x = NaN, y = NaN } = earlier.get(rloc16) ?? {};
      const reach = radiusFor(children.length, this.#spacing) + margin;
      bodies.set(rloc16, { x, y, reach, ...(earlier.has(rloc16) && { fx: x, fy: y }) });
    }
    const all = [...bodies.values()];
    // A family that has outgrown its room has to move.
    for (const [rloc16, body] of bodies) {
      const overlaps = (other: Body): boolean =>
        other !== body && distance(body, other) < body.reach + other.reach - 1.5 * margin;
      if (body.reach > (earlier.get(rloc16)?.reach ?? Infinity) && all.some(overlaps)) body.fx = body.fy = undefined;
    }
    if (all.every(({ fx }) => fx !== undefined)) return;
    const bonds = graph.edges.flatMap(({ from, to, grade }) => {
      const [source, target] = [bodies.get(from.rloc16), bodies.get(to.rloc16)];
      return source && target ? [{ source, target, grade }] : [];
    });
    arrange(all, bonds, aspect);
  }

  /** A newcomer takes the innermost free seat that is furthest from the parent's links, label and other children. */
  #placeFamily(
    graph: Graph,
    parent: PageNode,
    children: PageNode[],
    earlier: Map<number, number>,
  ): [PageNode, Place][] {
    const { x = 0, y = 0 } = this.#bodies.get(parent.rloc16) ?? {};
    const links = graph.edgesOf(parent).flatMap(({ from, to }) => {
      const other = this.#bodies.get((from === parent ? to : from).rloc16);
      return other ? [{ x: other.x - x, y: other.y - y }] : [];
    });
    const side = !this.isCompact && clearance({ x: 0, y: -1 }, links) > clearance({ x: 0, y: 1 }, links) ? -1 : 1;
    const rings = ringsFor(children.length, this.#spacing);
    const seats = rings.flat();
    const seated = new Map<Point, PageNode>();
    const newcomers = children.filter((child) => {
      const seat = seats[earlier.get(child.rloc16) ?? -1];
      if (seat) seated.set(seat, child);
      return !seat;
    });
    const roomAt = (seat: Point): number =>
      Math.min(clearance(seat, [...links, { x: 0, y: side }]), 1.6 * clearance(seat, [...seated.keys()]));
    for (const child of newcomers) {
      const free = rings.map((ring) => ring.filter((seat) => !seated.has(seat))).find((ring) => ring.length > 0) ?? [];
      const [seat] = this.isCompact ? free : free.toSorted((left, right) => roomAt(right) - roomAt(left));
      if (seat) seated.set(seat, child);
    }
    for (const [seat, { rloc16 }] of seated) this.#seats.set(rloc16, seats.indexOf(seat));

    const outside = radiusFor(children.length, this.#spacing) + LABEL_AT.ring;
    const gap =
      this.isCompact && children.length > 0 ? outside : parent.relation === "self" ? LABEL_AT.self : LABEL_AT.router;
    return [
      [parent, { x, y, labelAt: side * gap }],
      ...[...seated].map(([seat, child]): [PageNode, Place] => {
        const labelAt = (seat.y < 0 ? -1 : 1) * LABEL_AT.child * (child.relation === "self" ? 1.6 : 1);
        return [child, { x: x + seat.x, y: y + seat.y, labelAt }];
      }),
    ];
  }
}
