import { expect, test } from "vitest";
import { decodeDiagnostics, decodeTypeList } from "../../src/thread/diagnostics.js";
import { decodeManagement } from "../../src/thread/management.js";
import { mapOf } from "../../src/thread/mesh-map.js";
import type { Topology } from "../../src/thread/topology.js";
import { fc } from "../support/random.js";

const decode = (hex: string) => decodeDiagnostics(Buffer.from(hex.replaceAll(" ", ""), "hex"));
const OWN: Topology = {
  networkName: "net",
  channel: 15,
  panId: 1,
  partitionId: 1,
  missingTables: [],
  nodes: [{ rloc16: 0, role: "leader", relation: "self" }],
};

function mapFrom(...answers: [number, ReturnType<typeof decode>][]) {
  const rest = { tables: new Map(), borderRouters: [], silentRouters: [], missingOptions: new Set<string>() };
  return mapOf(OWN, { diagnostics: new Map(answers), ...rest });
}

test("TLVs are read by the specification's layout, and a bad one costs only itself", () => {
  expect(decode("0003 010203  0407 c0010203040506  10ff0003 660208  6301 00  1903 616200  0104 ab")).toEqual({
    connectivity: {
      parentPriority: -1,
      linkQuality3: 1,
      linkQuality2: 2,
      linkQuality1: 3,
      leaderCost: 4,
      idSequence: 5,
      activeRouters: 6,
      sedBufferSize: 1280,
      sedDatagramCount: 1,
    },
    childTable: [{ timeout: 12, quality: 3, childId: 2, mode: 8 }],
    vendorName: "ab",
  });
});

test("a link's quality is what its receiver says, or else what the sender was last told", () => {
  // Router 0 hears router 1 at quality 2, and believes that it is heard at 3. Router 1 says 1.
  const [first, second] = [decode("050b 00 c000000000000000 01 e2"), decode("050b 00 c000000000000000 d4 01")];
  expect(mapFrom([0, first]).links).toEqual([{ from: 0, to: 0x400, quality: 3, reverseQuality: 2 }]);
  expect(mapFrom([0, first], [0x400, second]).links).toEqual([{ from: 0, to: 0x400, quality: 1, reverseQuality: 2 }]);
});

test("no answer from the air makes a decoder throw, or the map name a node that it lacks", () => {
  const tlv = fc
    .tuple(fc.nat(35), fc.uint8Array({ maxLength: 80, size: "max" }))
    .map(([type, value]) => [type, value.length, ...value]);
  fc.assert(
    fc.property(fc.array(tlv), fc.uint8Array(), (tlvs, noise) => {
      const bytes = Buffer.from([...tlvs.flat(), ...noise]);
      decodeManagement(Buffer.from([0x60, 0x44, ...noise]));
      decodeTypeList(bytes);
      const { nodes, links } = mapFrom([0x400, decodeDiagnostics(bytes)]);
      const known = nodes.map(({ rloc16 }) => rloc16);
      expect(links.filter(({ from, to }) => from === to || !known.includes(from) || !known.includes(to))).toEqual([]);
      expect(nodes.find(({ rloc16 }) => rloc16 === 0x400)?.role).toBe("router");
    }),
  );
});
