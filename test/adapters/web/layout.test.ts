import { expect, test } from "vitest";
import { distance } from "../../../src/adapters/web/page/map/forces.js";
import { graphOf } from "../../../src/adapters/web/page/map/graph.js";
import { Layout } from "../../../src/adapters/web/page/map/layout.js";
import type { Mesh, PageNode } from "../../../src/adapters/web/protocol.js";
import type { MeshLink } from "../../../src/thread/mesh-map.js";

/** Router n has `families[n]` children. */
function meshOf(families: number[], isLinked: (from: number, to: number) => boolean): Mesh {
  const nodes = families.flatMap((count, id): PageNode[] => [
    { rloc16: id << 10, role: "router", relation: "remote" },
    ...Array.from({ length: count }, (_, at): PageNode => {
      return { rloc16: (id << 10) + at + 1, role: "end-device", relation: "remote", parent: id << 10 };
    }),
  ]);
  const links = nodes.flatMap(({ rloc16, parent }): MeshLink[] => {
    if (parent !== undefined) return [{ from: rloc16, to: parent, quality: 3 }];
    const others = [...families.keys()].filter((id) => id > rloc16 >> 10 && isLinked(rloc16 >> 10, id));
    return others.map((id) => ({ from: rloc16, to: id << 10, quality: 3, reverseQuality: 3 }));
  });
  return { nodes, links, silentRouters: [], missingOptions: [], isPartial: false };
}

function placesOf(layout: Layout, mesh: Mesh) {
  const places = layout.place(graphOf(mesh), true, 1.6);
  return new Map([...places].map(([{ rloc16 }, { x, y }]) => [rloc16, { x, y }]));
}

function leastDistance(places: ReturnType<typeof placesOf>) {
  const points = [...places.values()];
  return Math.min(...points.map((one, at) => Math.min(...points.slice(0, at).map((other) => distance(one, other)))));
}

const inLine = (from: number, to: number) => to === from + 1;
const even = [15, ...Array<number>(31).fill(16)];

// A child is drawn 16 units wide, or 10 in a large mesh.
test.each([
  ["one node", [0], inLine, 16],
  ["a home", [3, 0, 9, 2, 1], inLine, 30],
  ["32 routers in a line, with 511 children", even, inLine, 10],
  ["32 routers that all hear each other", even, () => true, 10],
  ["32 routers whose links are not known", even, () => false, 10],
  ["511 children of one router", [511, ...Array<number>(31).fill(0)], () => true, 10],
])("no node covers another: %s", (_, families, isLinked, room) => {
  const mesh = meshOf(families, isLinked);
  const places = placesOf(new Layout(), mesh);
  expect(places.size).toBe(mesh.nodes.length);
  expect([...places.values()].every(({ x, y }) => Number.isFinite(x + y))).toBe(true);
  expect(leastDistance(places)).toBeGreaterThanOrEqual(room);
});

test("nodes stay where they are while others come and go, until a family outgrows its room", () => {
  const layout = new Layout();
  const before = placesOf(layout, meshOf([3, 2, 2, 1], inLine));
  const after = placesOf(
    layout,
    meshOf([4, 1, 2, 1, 2], () => true),
  );
  before.delete(0x0402);
  expect(Object.fromEntries(after)).toMatchObject(Object.fromEntries(before));
  expect(
    leastDistance(
      placesOf(
        layout,
        meshOf([4, 20, 2, 1, 2], () => true),
      ),
    ),
  ).toBeGreaterThanOrEqual(30);
});

test.each([
  [3, undefined, "good", 0],
  [3, 2, "fair", 0],
  [1, 3, "weak", 0],
  [2, 0, "one-way", 0],
  [0, 2, "one-way", 0x400],
])("qualities %s and %s make a %s link, sent from %s", (quality, reverseQuality, grade, rloc16) => {
  const mesh = { ...meshOf([0, 0], inLine), links: [{ from: 0, to: 0x400, quality, reverseQuality }] };
  expect(graphOf(mesh).edges).toMatchObject([{ grade, from: { rloc16 } }]);
});
