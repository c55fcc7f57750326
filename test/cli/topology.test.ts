import { expect, it } from "vitest";
import { WpanError } from "../../src/base/errors.js";
import { renderDot, renderTree } from "../../src/cli/render/topology.js";
import { readTopology } from "../../src/daemon/features/diagnostics/own-tables.js";
import { Mode } from "../../src/radio/spinel/constants.js";
import { P } from "../../src/radio/spinel/properties.js";
import type { NodeType } from "../../src/thread/network.js";

const NO_ROUTER = 63;
const awake = { mode: Mode.rxOnWhenIdle };

function row(rloc16: number, fields: object) {
  return { rloc16, extendedAddress: Buffer.of(0, 0, 0, 0, 0, 0, rloc16 >> 8, rloc16), age: 4, qualityIn: 3, ...fields };
}

function topologyOf({ nodeType, ...values }: { nodeType: NodeType } & Partial<Record<keyof typeof P, unknown>>) {
  const usual = {
    networkName: "home",
    channel: 15,
    panId: 0x1234,
    partitionId: 7,
    macAddress: Buffer.alloc(8, 0xaa),
    leaderRouterId: 3,
  };
  const all = new Map(
    Object.entries({ ...usual, ...values }).map(([name, value]) => [P[name as keyof typeof P].id, value]),
  );
  const read = ({ id }: { id: number }) =>
    all.has(id) ? Promise.resolve(all.get(id) as never) : Promise.reject(new WpanError("NotSupported", "it is absent"));
  return readTopology({ nodeType, state: "associated", read });
}

const sleepyChild = row(0x0401, { averageRssi: -90, qualityIn: 1, mode: 0 });
const ROUTER = {
  nodeType: "router",
  rloc16: 0x0400,
  routers: [
    row(0x0400, { isLinked: false, nextHop: NO_ROUTER, pathCost: 0 }),
    row(0x0800, { isLinked: true, nextHop: NO_ROUTER, pathCost: 0, qualityOut: 2 }),
    row(0x0c00, { isLinked: false, nextHop: 2, pathCost: 3 }),
    // Two stale entries that name each other.
    row(0x1000, { isLinked: false, nextHop: 5, pathCost: 1 }),
    row(0x1400, { isLinked: false, nextHop: 4, pathCost: 1 }),
  ],
  neighbors: [sleepyChild, row(0x0800, { averageRssi: -70, ...awake })],
  children: [sleepyChild, row(0x0402, { averageRssi: 127, ...awake })],
} as const;

it("draws a router's tables as one tree", async () => {
  expect(renderTree(await topologyOf(ROUTER))).toEqual([
    '"home", channel 15, PAN 0x1234, partition 0x00000007',
    "0x0400 router                this node  AAAAAAAAAAAAAAAA",
    "├─ 0x0401 sleepy-end-device  child      0000000000000401  #.. in 1, -90 dBm, heard 4 s ago",
    "├─ 0x0402 end-device         child      0000000000000402  ### in 3, heard 4 s ago",
    "└─ 0x0800 router             neighbor   0000000000000800  ##. in 3 out 2, -70 dBm, heard 4 s ago",
    "   └─ 0x0C00 leader          beyond 0x0800, cost 3",
    "0x1000 router                no route known",
    "0x1400 router                no route known",
  ]);
});

it("puts the leader beyond the parent of a minimal device", async () => {
  const topology = await topologyOf({
    nodeType: "end-device",
    rloc16: 0x0801,
    parent: row(0x0800, { averageRssi: -60, qualityOut: 3 }),
    neighbors: [],
  });
  expect(renderTree(topology).slice(1)).toEqual([
    "0x0801 end-device    this node  AAAAAAAAAAAAAAAA",
    "└─ 0x0800 router     parent     0000000000000800  ### in 3 out 3, -60 dBm, heard 4 s ago",
    "   └─ 0x0C00 leader  beyond 0x0800",
    "Incomplete: this firmware has no Thread:RouterTable.",
  ]);
});

it("draws links solid and routes dashed", async () => {
  expect(renderDot(await topologyOf(ROUTER)).filter((line) => line.includes(" -- "))).toEqual([
    '  "0x0400" -- "0x0401" [label="in 1, -90 dBm", color=red3, penwidth=2];',
    '  "0x0400" -- "0x0402" [label="in 3", color=green4, penwidth=2];',
    '  "0x0400" -- "0x0800" [label="in 3 out 2, -70 dBm", color=orange2, penwidth=2];',
    '  "0x0800" -- "0x0C00" [label="cost 3", style=dashed];',
  ]);
});

it("keeps a network's name text, in a graph and on a terminal", async () => {
  const topology = await topologyOf({ ...ROUTER, networkName: '"];\\G&lt;\n\x1b' });
  expect(renderDot(topology)[1]).toContain(String.raw`[label="\"\"];\\G&amp;lt;\\x0a\\x1b\", channel 15`);
  expect(renderTree(topology)[0]).not.toMatch(/\p{Cc}/u);
});
