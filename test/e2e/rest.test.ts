// The REST routes under /node.
import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { http, WITH_REST } from "../../scripts/lab/http.js";
import { DatasetP } from "../../src/radio/spinel/dataset-entries.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { decodeDataset, encodeDataset, missingFields, ONE_SECOND } from "../../src/thread/dataset.js";
import { addCommissioning } from "../support/commissioning.js";
import {
  activeOf,
  chipOf,
  DATASET,
  DATASET_HEX,
  NEW_KEY,
  nodeOf,
  pendingOf,
  UNKNOWN_TLV,
} from "../support/datasets.js";
import { hasCapability, isOld, leaderOf, NETWORK, onEachNcp, openLab } from "../support/mesh.js";
import { framesTo, resetAt, writes } from "../support/wire.js";

const [ACTIVE, PENDING, JOINER] = ["/node/dataset/active", "/node/dataset/pending", "/node/commissioner/joiner"];
const AS_HEX = { accept: "text/plain", "content-type": "text/plain; charset=utf-8" };
const MOVE = { activeDataset: { channel: 20 }, delay: 300_000 };

const read = async (host: Host, path: string) => (await http(host, "GET", path)).json;

/** The status, and an error's detail. */
async function outcome(...request: Parameters<typeof http>) {
  const { status, json } = await http(...request);
  return status < 400 ? `${status}` : `${status} ${(json as { detail: string }).detail}`;
}

onEachNcp("REST", (options) => {
  test("a network is made, changed, started, read and forgotten", async () => {
    const host = await (await openLab(options)).startHost(...WITH_REST);
    const put = (path: string, json: unknown) => outcome(host, "PUT", path, { json });
    const baId = await read(host, "/node/ba-id");
    expect(await read(host, "/node")).toMatchObject({ baId, state: "disabled", routerCount: 0 });
    expect(await outcome(host, "GET", ACTIVE)).toBe("204");
    expect(await outcome(host, "GET", "/node/leader-data")).toMatch(/^409 .*no leader/);
    expect(await put("/node/state", "enable")).toMatch(/^409 there is no stored network/);

    expect(await put(ACTIVE, { channel: 3 })).toMatch(/^400 this radio has no channel 3/);
    expect(await put(ACTIVE, { channel: 15, networkName: "<home>" })).toBe("201");
    const made = await activeOf(host);
    expect([made.channel, made.networkName, missingFields(made)]).toEqual([15, "<home>", []]);
    expect(await put(ACTIVE, { panId: 7 })).toBe("200");
    expect(await activeOf(host)).toEqual({ ...made, panId: 7 });
    await host.wpan.reset();
    expect(await read(host, "/node/state")).toBe("disabled");

    expect(await outcome(host, "PUT", ACTIVE, { headers: AS_HEX, body: `\ufeff${DATASET_HEX}\r\n` })).toBe("200");
    const inHex = await http(host, "GET", ACTIVE, { headers: AS_HEX });
    expect(inHex.headers["content-type"]).toBe("text/plain");
    if (!isOld(options)) expect(inHex.text).toBe(DATASET_HEX.toUpperCase());
    expect(await outcome(host, "PUT", "/node/state", { body: "enable" })).toMatch(/^400 .*needs its quotes/);
    expect(await put("/node/state", "enable")).toBe("200");
    await host.reaches("associated");
    expect(await put(ACTIVE, { panId: 8 })).toMatch(/^409 .*while Thread runs/);
    expect(await outcome(host, "DELETE", ACTIVE)).toMatch(/^409/);

    const rloc16 = (await host.wpan.get("Thread:RLOC16")) as number;
    const node = (await read(host, "/node")) as Record<string, unknown>;
    expect(node).toEqual({
      baId,
      state: "leader",
      routerCount: 1,
      rlocAddress: `fd11:2233:4455::ff:fe00:${rloc16.toString(16)}`,
      extAddress: ((await host.wpan.get("NCP:MACAddress")) as Buffer).toString("hex"),
      networkName: "test-net",
      rloc16: `0x${rloc16.toString(16).padStart(4, "0")}`,
      routerId: rloc16 >> 10,
      leaderData: expect.objectContaining({ leaderRouterId: rloc16 >> 10 }) as unknown,
      extPanId: "1122334455667788",
    });
    const singles = {
      rloc16,
      rloc: node.rlocAddress,
      "ext-address": node.extAddress,
      "ext-panid": node.extPanId,
      "network-name": "test-net",
      "num-of-router": 1,
      "leader-data": expect.objectContaining({ leaderRouterId: rloc16 >> 10 }) as unknown,
      "coprocessor/version": await host.text("NCP:Version"),
    };
    for (const [name, value] of Object.entries(singles)) expect(await read(host, `/node/${name}`), name).toEqual(value);

    const seen = { reads: 0 };
    host.radio.toChip.on(framesTo(({ property }) => (seen.reads += Number(property === P.networkName.id))));
    const many = await Promise.all(Array.from({ length: 200 }, () => outcome(host, "GET", "/node")));
    expect(new Set(many)).toEqual(new Set(["200"]));
    expect(seen.reads).toBeLessThan(200);

    expect(await outcome(host, "PATCH", "/node/state")).toMatch(/^405 .*takes GET, PUT, OPTIONS/);
    expect(await put("/node/ext-address", "00")).toMatch(/^404/);
    expect(await http(host, "OPTIONS", "/.well-known/thread/br-rest")).toMatchObject({
      status: 204,
      headers: { allow: "GET, OPTIONS" },
    });

    expect(await outcome(host, "DELETE", "/node", { headers: { "content-type": "application/json" } })).toBe("200");
    expect([await outcome(host, "GET", ACTIVE), await read(host, "/node/ba-id")]).toEqual(["204", baId]);
  });

  test.skipIf(isOld(options))("a pending dataset keeps the network's other fields", async () => {
    const host = await nodeOf(await openLab(options), ...WITH_REST);
    const put = (json: unknown, headers?: Record<string, string>) => outcome(host, "PUT", PENDING, { json, headers });
    const IF_NONE = { "if-none-match": "*" };
    expect(await put({ activeDataset: { channel: 20 } })).toMatch(/^400 .*needs a delay/);
    expect(await put({ ...MOVE, activeDataset: { activeTimestamp: { seconds: 1 } } })).toMatch(/^409 .*newer active/);
    expect(await outcome(host, "GET", PENDING)).toBe("204");

    expect(await put(MOVE, IF_NONE)).toBe("201");
    expect(await pendingOf(host)).toMatchObject({
      ...decodeDataset(DATASET),
      channel: 20,
      activeTimestamp: 2n * ONE_SECOND,
    });
    expect((await http(host, "GET", PENDING, { headers: AS_HEX })).text).toContain(UNKNOWN_TLV.toUpperCase());
    expect(await put(MOVE, IF_NONE)).toMatch(/^412/);
    expect(await put({ ...MOVE, pendingTimestamp: { seconds: 1 } })).toMatch(/^409 the pending timestamp/);
    const body = encodeDataset({ channel: 21, delay: 300_000, pendingTimestamp: 2n ** 33n * ONE_SECOND }).toString(
      "hex",
    );
    expect(await outcome(host, "PUT", PENDING, { headers: AS_HEX, body })).toBe("200");
    expect(await read(host, PENDING)).toMatchObject({
      activeDataset: { channel: 21 },
      pendingTimestamp: { seconds: 2 ** 33 },
    });

    expect(await outcome(host, "DELETE", PENDING)).toMatch(/^409 .*while Thread runs/);
    await http(host, "PUT", "/node/state", { json: "disable" });
    expect(await put(MOVE)).toMatch(/^409 the node is not attached/);
    // It belongs to the old network.
    expect(await outcome(host, "PUT", ACTIVE, { json: { networkKey: NEW_KEY.toString("hex") } })).toBe("200");
    for (const path of [PENDING, ACTIVE])
      expect([await outcome(host, "GET", PENDING), await outcome(host, "DELETE", path)]).toEqual(["204", "200"]);
    expect(await outcome(host, "GET", ACTIVE)).toBe("204");
  });

  test.skipIf(isOld(options))(
    "joiners are added, listed and removed while the commissioner is active",
    async ({ skip }) => {
      const host = await (await openLab(options)).addHost();
      if (!options.firmware) addCommissioning(chipOf(host));
      await host.start(...WITH_REST);
      if (options.firmware && !(await hasCapability(host, "THREAD_COMMISSIONER"))) skip();
      const setState = (json: string) => outcome(host, "PUT", "/node/commissioner/state", { json });
      const add = (id: object) => outcome(host, "POST", JOINER, { json: { pskd: "J01NME", ...id } });
      const remove = (json: string) => outcome(host, "DELETE", JOINER, { json });
      const [eui, discerner] = ["00112233445566aa", "0x0000000000000abc/12"];
      expect(await setState("enable")).toMatch(/^409 a commissioner needs a network/);
      await host.ctlOutput("form", ...NETWORK);
      expect([await add({}), await remove("*")]).toEqual(Array(2).fill(expect.stringMatching(/^409/)));
      expect([await setState("enable"), await read(host, "/node/commissioner/state")]).toEqual(["200", "active"]);

      expect(await add({ euid: eui })).toMatch(/^400 "euid" is unknown/);
      expect(await add({ eui, discerner })).toMatch(/^400 give only one/);
      expect(await add({ discerner: "0xabc/8" })).toMatch(/^400 discerner: .*does not fit/);
      expect(await add({ pskd: "short" })).toMatch(/^400 pskd: a PSKd has/);
      expect(await read(host, JOINER)).toEqual([]);
      for (const [given, shown, id] of [
        [{ eui64: eui.toUpperCase(), timeout: 600 }, { eui }, eui],
        [{ joinerId: "0xabc/12" }, { discerner }, discerner],
        [{}, { joinerId: "*" }, "*"],
      ] as const) {
        expect(await add(given)).toBe("200");
        expect(await read(host, JOINER)).toEqual([{ ...shown, pskd: "J01NME", timeout: expect.any(Number) as number }]);
        expect([await remove(id), await remove(id), await read(host, JOINER)]).toEqual(["200", "200", []]);
      }
      expect([await setState("disable"), await read(host, "/node/commissioner/state")]).toEqual(["200", "disabled"]);
    },
  );
});

test("a change whose reply an NCP reset has swallowed succeeds, and is made once", async () => {
  const host = await (await openLab()).startHost(...WITH_REST);
  for (const [step, path, json, status] of [
    [P.activeDatasetTlvs, ACTIVE, { channel: 15 }, "201"],
    [P.stackUp, "/node/state", "enable", "200"],
    [DatasetP.sendPendingDataset, PENDING, MOVE, "201"],
  ] as const) {
    const reset = resetAt(host.radio, writes(step));
    const headers = { "if-none-match": "*" };
    expect([await outcome(host, "PUT", path, { json, headers }), reset.hasStruck]).toEqual([status, true]);
  }
  expect([(await activeOf(host)).channel, (await pendingOf(host)).channel]).toEqual([15, 20]);
});

test("a leader that refuses, one that is silent, and firmware without a commissioner each give their status", async () => {
  const host = await leaderOf(await openLab(), ...WITH_REST);
  const chip = chipOf(host);
  const verdicts = [Status.rejected, Status.timeout];
  chip.onSet(
    DatasetP.sendPendingDataset,
    () => void chip.notify(Command.is, DatasetP.pendingVerdict, verdicts.shift()!),
  );
  expect(await outcome(host, "PUT", PENDING, { json: MOVE })).toMatch(/^409 the leader rejected/);
  expect(await outcome(host, "PUT", PENDING, { json: MOVE })).toMatch(/^504 the leader did not answer/);
  expect(await outcome(host, "GET", JOINER)).toMatch(/^501 .*THREAD_COMMISSIONER/);
});
