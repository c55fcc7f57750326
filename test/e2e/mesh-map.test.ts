import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { MeshMap } from "../../src/api/index.js";
import { hex } from "../../src/base/text.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { PROFILES } from "../../src/radio/sim/profiles.js";
import { standInsOf } from "../../src/radio/sim/stand-ins.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { chipOf } from "../support/datasets.js";
import { PARAMS } from "../support/lowpan.js";
import { leaderOf, onBuilds, openLab, pairOf } from "../support/mesh.js";
import { addressOf, extendByTwoHops, rloc16Of } from "../support/multi-hop.js";

const mapOf = (host: Host) => host.wpan.topology({ mesh: true });
const childrenIn = ({ nodes }: MeshMap) => nodes.filter(({ parent }) => parent !== undefined);

/** Collects what the daemon sends to the air through the CLI. `onQuery` may reset the chip. */
function watchQueries(chip: SimulatedNcp, onQuery?: (count: number) => void) {
  const queries: string[] = [];
  chip.faults.intercept = ({ command, property, value }) => {
    if (command === Command.set && property === P.cliStream.id && /^(udp send|meshdiag)/.test(String(value))) {
      queries.push(String(value));
      onQuery?.(queries.length);
    }
    return undefined;
  };
  return queries;
}

test("maps a mesh of several hops, once for all callers, and across a reset of the NCP", async () => {
  const host = await (await openLab()).startHost();
  const chip = chipOf(host);
  await host.wpan.form(PARAMS);
  chip.mesh.standIn(standInsOf(4, 6));
  let queries = watchQueries(chip);
  expect((await host.wpan.topology()).nodes).toHaveLength(5);
  expect(queries).toEqual([]);

  const [map, ...others] = await Promise.all([mapOf(host), mapOf(host), mapOf(host)]);
  expect(others).toEqual([map, map]);
  // Three tables of each router, and one query to each but this node.
  expect(queries).toHaveLength(4 * 3 + 3);
  expect(map).toMatchObject({ silentRouters: [], missingOptions: [] });
  expect(map.links.filter(({ from }) => from % 1024 === 0 && from !== map.nodes[0]!.rloc16)).toEqual(
    expect.arrayContaining([
      { from: 0x400, to: 0x800, quality: 1, reverseQuality: 1, rssi: -94, reverseRssi: -94 },
      { from: 0x400, to: 0xc00, quality: 3, reverseQuality: 2, rssi: -20, reverseRssi: -85 },
      { from: 0x800, to: 0xc00, quality: 2, reverseQuality: 0, rssi: -85 },
    ]),
  );
  expect(map.links).toHaveLength(5 + 6);
  expect(childrenIn(map)).toHaveLength(6);
  for (const node of map.nodes)
    expect([node.extendedAddress?.length, node.addresses?.[0]]).toEqual([8, expect.any(String)]);
  const far = map.nodes.find(({ rloc16 }) => rloc16 === 0xc01)!;
  expect(far).toMatchObject({ role: "sleepy-end-device", relation: "remote", parent: 0xc00 });

  const text = await host.ctlOutput("topology", "--mesh");
  expect(text).toMatch(
    /^0x0C00 router +[\dA-F]{16} {2}"wpand" "simulated node"\n├─ 0x0400 .*\n├─ 0x0800 .*\.\.\. in 2 out 0/m,
  );
  expect(text).toMatch(new RegExp(`─ 0x0C01 sleepy-end-device +${hex(far.extendedAddress!)}  ### in 3, -20 dBm`));

  chip.mesh.standIn(standInsOf(5, 6));
  queries = watchQueries(chip, (count) => count === 3 && queueMicrotask(() => chip.reset()));
  const afterReset = await mapOf(host);
  expect(host.daemon.stderr).toMatch(/reset/);
  expect([afterReset.nodes.length, afterReset.silentRouters]).toEqual([11, []]);
});

test("asks the children themselves for what the firmware's CLI loses or lacks", async () => {
  const host = await (await openLab()).startHost();
  const chip = chipOf(host);
  await expect(mapOf(host)).rejects.toThrow("the node is not attached (it is offline)");
  await host.wpan.form(PARAMS);
  chip.mesh.standIn(standInsOf(2, 8));
  chip.cli.maxOutputLength = 400;
  const cut = await mapOf(host);
  expect(childrenIn(cut).map(({ extendedAddress }) => extendedAddress?.length)).toEqual(Array(8).fill(8));
  expect(cut.missingOptions).toEqual([]);

  chip.mesh.standIn(standInsOf(3, 8));
  chip.cli.commands.delete("meshdiag");
  const plain = await mapOf(host);
  expect(plain.nodes.map(({ extendedAddress }) => extendedAddress?.length)).toEqual(Array(11).fill(8));
  expect(plain.missingOptions).toEqual(["OT_MESH_DIAG"]);
});

async function expectOwnTables(host: Host) {
  const map = await mapOf(host);
  expect(map).toMatchObject({ missingOptions: ["OT_NCP_CLI_STREAM"], silentRouters: [] });
  expect(map.links.length).toBeGreaterThan(0);
  expect(await host.ctlOutput("topology", "--mesh", "--dot")).toContain("was built without OT_NCP_CLI_STREAM");
}

test("gives this node's own tables without the CLI stream, and names the option", async () => {
  const host = await leaderOf(await openLab({ profile: PROFILES[2020] }));
  chipOf(host).mesh.standIn(standInsOf(4, 6));
  await expectOwnTables(host);
});

onBuilds("the map without the CLI stream", ["OT_NCP", "OT_OLD_NCP"], (options) => {
  test("has this node's own tables, and names the option", async () => {
    const [leader] = await pairOf(await openLab(options));
    await expectOwnTables(leader);
  });
});

onBuilds("the map of the whole mesh", ["OT_BR_NCP", "OT_NEW_NCP"], (options) => {
  test.skipIf(!process.env.OT_NCP)(
    "has a child that hears only another router, also after a reset",
    { timeout: 240_000 },
    async () => {
      const lab = await openLab(options);
      const leader = await leaderOf(lab);
      const { router, child } = await extendByTwoHops(lab, leader);
      const [parent, rloc16] = await Promise.all([rloc16Of(router), rloc16Of(child)]);
      const expectWhole = async (map: MeshMap) => {
        expect(map).toMatchObject({ silentRouters: [], missingOptions: [], nodes: { length: 3 } });
        const found = map.nodes.find((node) => node.rloc16 === rloc16);
        expect(found).toMatchObject({ role: "sleepy-end-device", parent, extendedAddress: await addressOf(child) });
        expect(found?.addresses).toContain(await child.text("IPv6:MeshLocalAddress"));
        expect(map.links).toContainEqual(expect.objectContaining({ from: rloc16, to: parent, quality: 3, rssi: -20 }));
        expect(map.links.filter(({ from }) => from !== rloc16)).toMatchObject([{ rssi: -20, reverseRssi: -20 }]);
      };
      await expectWhole(await mapOf(leader));

      const stop = router.radio.toChip.on((bytes) => {
        if (!bytes.includes("meshdiag")) return;
        stop();
        router.radio.reset();
      });
      const map = await mapOf(router);
      expect(router.daemon.stderr).toMatch(/reset/);
      expect(map.nodes.map((node) => node.rloc16)).toEqual(expect.arrayContaining([await rloc16Of(leader), parent]));
      expect(map.silentRouters).toEqual([]);
    },
  );
});
