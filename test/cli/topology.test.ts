import { expect, it } from "vitest";
import { WpanError } from "../../src/base/errors.js";
import { renderDot, renderTree } from "../../src/cli/render/topology.js";
import type { Value } from "../../src/api/index.js";
import { readTopology } from "../../src/api/topology.js";

const NO_ROUTER = 63;

function row(RLOC16: number, fields: Record<string, Value>) {
  return { RLOC16, ExtAddress: BigInt(RLOC16), Age: 4, LinkQualityIn: 3, ...fields };
}

function topologyOf(properties: Record<string, Value>) {
  const all: Record<string, Value> = {
    "Network:Name": "home",
    "NCP:Channel": 15,
    "Network:PANID": 0x1234,
    "Network:PartitionId": 7,
    "NCP:MACAddress": Buffer.alloc(8, 0xaa),
    "Thread:Leader:RouterID": 3,
    ...properties,
  };
  return readTopology((name) =>
    name in all ? Promise.resolve(all[name]!) : Promise.reject(new WpanError("NotSupported", name)),
  );
}

const sleepyChild = row(0x0401, { AverageRssi: -90, LinkQualityIn: 1, RxOnWhenIdle: false });
const ROUTER = {
  "Network:NodeType": "router",
  "Thread:RLOC16": 0x0400,
  "Thread:RouterTable:AsValMap": [
    row(0x0400, { LinkEstablished: false, NextHop: NO_ROUTER, PathCost: 0 }),
    row(0x0800, { LinkEstablished: true, NextHop: NO_ROUTER, PathCost: 0, LinkQualityOut: 2 }),
    row(0x0c00, { LinkEstablished: false, NextHop: 2, PathCost: 3 }),
    // Two stale entries that name each other.
    row(0x1000, { LinkEstablished: false, NextHop: 5, PathCost: 1 }),
    row(0x1400, { LinkEstablished: false, NextHop: 4, PathCost: 1 }),
  ],
  "Thread:NeighborTable:AsValMap": [sleepyChild, row(0x0800, { AverageRssi: -70, RxOnWhenIdle: true })],
  "Thread:ChildTable:AsValMap": [sleepyChild, row(0x0402, { AverageRssi: 127, RxOnWhenIdle: true })],
};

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
    "Network:NodeType": "end-device",
    "Thread:RLOC16": 0x0801,
    "Thread:Parent:AsValMap": row(0x0800, { AverageRssi: -60, LinkQualityOut: 3 }),
    "Thread:NeighborTable:AsValMap": [],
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
  const topology = await topologyOf({ ...ROUTER, "Network:Name": '"];\\G&lt;\n\x1b' });
  expect(renderDot(topology)[1]).toContain(String.raw`[label="\"\"];\\G&amp;lt;\\x0a\\x1b\", channel 15`);
  expect(renderTree(topology)[0]).not.toMatch(/\p{Cc}/u);
});
