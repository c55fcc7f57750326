// Places the routers. A spring between every two of them, as long as their way through the mesh, untangles it
// (Kamada and Kawai's method).
import { forceCollide, forceLink, forceSimulation, forceX, forceY } from "d3-force";
import type { Grade } from "./graph.js";

export interface Point {
  x: number;
  y: number;
}

export interface Body extends Point {
  /** It needs this much room around it. */
  reach: number;
  /** Set to hold it in its place. */
  fx?: number;
  fy?: number;
}

export interface Bond {
  source: Body;
  target: Body;
  grade: Grade;
}

interface Spring extends Omit<Bond, "grade"> {
  hops: number;
}

const TICKS = 150;
const STARTS = 4;
const HOPS = { good: 1, fair: 1.1, weak: 1.25, "one-way": 1.25 };
const UNLINKED_HOPS = 2;
/** In radians. Multiples of it spread points evenly over a disc. */
const GOLDEN_ANGLE = 2.4;

export function distance(one: Point, other: Point): number {
  return Math.hypot(one.x - other.x, one.y - other.y);
}

function sum<T>(items: T[], term: (item: T) => number): number {
  return items.reduce((total, item) => total + term(item), 0);
}

function springsOf(bodies: Body[], bonds: Bond[]): Spring[] {
  return bodies.flatMap((source, index) => {
    const hops = new Map([[source, 0]]);
    const queue = [source];
    for (const from of queue)
      for (const bond of bonds) {
        const to = bond.source === from ? bond.target : bond.target === from ? bond.source : undefined;
        const way = (hops.get(from) ?? 0) + HOPS[bond.grade];
        if (!to || way >= (hops.get(to) ?? Infinity)) continue;
        hops.set(to, way);
        queue.push(to);
      }
    return bodies.slice(0, index).map((target) => ({ source, target, hops: hops.get(target) ?? UNLINKED_HOPS }));
  });
}

/** Lays the long side of the whole along that of the drawing, with the first body towards the top left. */
function turn(bodies: Body[], isWide: boolean): void {
  const [middleX, middleY] = [sum(bodies, ({ x }) => x) / bodies.length, sum(bodies, ({ y }) => y) / bodies.length];
  for (const body of bodies) Object.assign(body, { x: body.x - middleX, y: body.y - middleY });
  const axis =
    Math.atan2(
      2 * sum(bodies, ({ x, y }) => x * y),
      sum(bodies, ({ x, y }) => x * x - y * y),
    ) / 2;
  const angle = isWide ? -axis : Math.PI / 2 - axis;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const body of bodies) Object.assign(body, { x: body.x * cos - body.y * sin, y: body.x * sin + body.y * cos });
  const [flipX, flipY] = [bodies[0]?.x ?? 0, bodies[0]?.y ?? 0].map((offset) => (offset > 0 ? -1 : 1));
  for (const body of bodies) Object.assign(body, { x: body.x * (flipX ?? 1), y: body.y * (flipY ?? 1) });
}

/** Moves the bodies that are not held. `aspect` is the width of the drawing over its height. */
export function arrange(bodies: Body[], bonds: Bond[], aspect: number): void {
  const springs = springsOf(bodies, bonds);
  const hopLength = (2 * sum(bodies, ({ reach }) => reach)) / bodies.length;
  const settle = (alpha: number): ReturnType<typeof forceSimulation<Body>> => {
    const pull = forceLink<Body, Spring>(springs)
      .distance(({ hops }) => hops * hopLength)
      .strength(({ hops }) => Math.min(1, 6 / bodies.length) / hops ** 2);
    return forceSimulation(bodies).stop().alpha(alpha).force("springs", pull);
  };
  const isFresh = bodies.every(({ fx }) => fx === undefined);
  if (isFresh) {
    const attempts = Array.from({ length: STARTS }, (_, start) => {
      for (const [index, body] of bodies.entries()) {
        const [radius, angle] = [hopLength * Math.sqrt(index + 0.5), index * (start + 1) * GOLDEN_ANGLE];
        Object.assign(body, { x: radius * Math.cos(angle), y: radius * Math.sin(angle) });
      }
      settle(1).tick(TICKS);
      const strain = sum(springs, ({ source, target, hops }) => (distance(source, target) / hops - hopLength) ** 2);
      return { strain, places: bodies.map(({ x, y }) => ({ x, y })) };
    });
    const [best] = attempts.sort((left, right) => left.strain - right.strain);
    for (const [index, body] of bodies.entries()) Object.assign(body, best?.places[index]);
    turn(bodies, aspect >= 1);
  }
  // A large mesh is pressed together, so that it can be shown larger.
  const pressure = Math.min(0.06, 0.003 * bodies.length);
  settle(isFresh ? 0.5 : 1)
    .force("x", forceX().strength(pressure / aspect ** 1.5))
    .force("y", forceY().strength(pressure * aspect ** 1.5))
    .force("room", forceCollide<Body>(({ reach }) => reach).iterations(2))
    .tick(2 * TICKS);
}
