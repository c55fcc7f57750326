// /api/actions, and the devices and diagnostics that actions bring.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { http, type HttpOptions, WITH_REST } from "../../scripts/lab/http.js";
import { Lab } from "../../scripts/lab/lab.js";
import { wireRouter } from "../../scripts/lab/lan.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { outputOf } from "../../scripts/lab/process.js";
import { MAX_RUNNING } from "../../src/adapters/otbr-rest/collections/actions.js";
import { standInsOf } from "../../src/radio/sim/stand-ins.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { channelsOf } from "../../src/thread/channels.js";
import { addCommissioning } from "../support/commissioning.js";
import { chipOf } from "../support/datasets.js";
import { PARAMS } from "../support/lowpan.js";
import { leaderOf, NETWORK, onBuilds, openLab } from "../support/mesh.js";
import { addressOf, extendByTwoHops, rloc16Of } from "../support/multi-hop.js";

const JSON_API = "application/vnd.api+json";
const PSKD = "J01NME";
const SCAN = { channelMask: [20, 11], count: 2, period: 32, scanDuration: 16 };

interface Item {
  id: string;
  type: string;
  attributes: Record<string, unknown>;
  relationships?: { result: { data: { id: string } } };
}

function post(from: Machine, data: unknown, options?: HttpOptions) {
  return http(from, "POST", "/api/actions", { json: { data }, headers: { "content-type": JSON_API }, ...options });
}

const read = async <T = Item>(host: Host, path: string) => ((await http(host, "GET", path)).json as { data: T }).data;
const valueAt = async (host: Host, path: string) => (await http(host, "GET", path)).json;

async function start(host: Host, type: string, attributes: object) {
  const reply = await post(host, [{ type, attributes }]);
  expect(reply, reply.text).toMatchObject({ status: 200, headers: { "content-type": JSON_API } });
  return (reply.json as { data: Item[] }).data[0]!.id;
}

async function reach(host: Host, id: string, status: RegExp = /completed|stopped|failed/) {
  const action = () => read(host, `/api/actions/${id}`);
  await expect.poll(async () => (await action()).attributes.status, { timeout: 90_000 }).toMatch(status);
  return action();
}

/** The attributes of the result, if the action has one. */
async function resultOf(host: Host, id: string) {
  const { attributes, relationships } = await reach(host, id);
  expect(attributes).toMatchObject({ status: "completed" });
  return relationships ? (await read(host, `/api/diagnostics/${relationships.result.data.id}`)).attributes : {};
}

const run = async (host: Host, type: string, attributes: object) => resultOf(host, await start(host, type, attributes));
const diagnose = (host: Host, destination: string, ...types: string[]) =>
  run(host, "getNetworkDiagnosticTask", { destination, types });

describe("the collections, on the simulator", () => {
  let lab: Lab, host: Host, lan: Machine;
  beforeAll(async () => {
    lab = await Lab.open();
    ({ router: host, lan } = await wireRouter(lab));
    await Promise.all([
      host.shell("ip address add 10.0.0.1/24 dev eth0"),
      lan.shell("ip address add 10.0.0.3/24 dev eth0"),
    ]);
    const chip = addCommissioning(chipOf(host));
    chip.onSet(P.energyQuery, ({ channelMask, count }) => {
      const levels = Array.from({ length: count }, (_, round) =>
        channelsOf(channelMask).map((channel) => -channel - 50 * round),
      );
      chip.notify(Command.inserted, P.energyReport, { channelMask, energy: Buffer.from(levels.flat()) });
      return undefined;
    });
    await host.start(...WITH_REST);
    await host.wpan.form(PARAMS);
    chip.mesh.standIn(standInsOf(4, 4));
  });
  afterAll(() => lab.close());

  test("discovery lists every node, and a diagnostic answers under the names asked", async () => {
    expect(await read(host, "/api/devices")).toEqual([]);
    await run(host, "updateDeviceCollectionTask", { maxAge: 30, maxRetries: 5, deviceCount: 64, timeout: 15 });
    const devices = await read<Item[]>(host, "/api/devices");
    expect(devices.map(({ attributes }) => attributes.role).join()).toBe(
      "leader,router,router,router,child,child,child,child",
    );
    expect(devices[0]).toEqual(await read(host, "/api/node"));
    expect(devices[0]).toMatchObject({ type: "threadBorderRouter", attributes: await valueAt(host, "/node") });
    const { id, attributes } = devices.find((device) => device.attributes.rloc16 === "0x0c01")!;
    expect(attributes).toMatchObject({ extAddress: id, mode: { rxOnWhenIdle: false } });

    expect(await diagnose(host, id.toUpperCase(), "eui64", "version", "rloc16", "children")).toEqual({
      eui64: id,
      version: 5,
      rloc16: "0x0c01",
      created: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/) as string,
    });
    const byEid = { destination: attributes.mlEidIid, destinationType: "mleid", types: ["eui"] };
    expect(await run(host, "getNetworkDiagnosticTask", byEid)).toMatchObject({ eui: id });
    expect(
      await diagnose(host, "0x0C00", "rloc16", "route", "childTable", "children", "routerNeighbors"),
    ).toMatchObject({
      routerId: 3,
      route: {
        routeData: expect.arrayContaining([
          expect.objectContaining({ routeId: 2, linkQualityIn: 2, linkQualityOut: 0 }),
        ]) as unknown,
      },
      childTable: [{ childId: 1, linkQuality: 3, mode: { rxOnWhenIdle: false } }],
      children: [{ rloc16: "0x0c01", extAddress: id, averageRssi: -20 }],
      routerNeighbors: [{ rloc16: "0x0400" }, { rloc16: "0x0800" }],
    });

    const plain = await http(host, "GET", "/api/devices?fields[threadDevice]=mode.rxOnWhenIdle", {
      headers: { accept: "application/json" },
    });
    expect(plain.json).toHaveLength(7);
    expect(plain.json).toContainEqual({
      id,
      type: "threadDevice",
      mode: { rxOnWhenIdle: false },
      created: attributes.created,
    });
    const statuses = [];
    for (const [method, path] of [
      ["DELETE", `devices/${id}`],
      ["GET", `devices/${id}`],
      ["DELETE", `devices/${id}`],
      ["DELETE", "diagnostics"],
    ])
      statuses.push((await http(host, method!, `/api/${path!}`)).status);
    expect(statuses).toEqual([204, 404, 404, 204]);
    expect(await read(host, "/api/diagnostics")).toEqual([]);
  });

  test("counters are reset, and a scan borrows the commissioner", async () => {
    for (const destination of ["0x0400", undefined]) {
      await diagnose(host, "0x0400", "rloc16");
      await run(host, "resetNetworkDiagCounterTask", { destination, types: ["macCounters"] });
      expect(await diagnose(host, "0x0400", "macCounters")).toMatchObject({ macCounters: { ifInUcastPkts: 1 } });
    }
    expect((await run(host, "getEnergyScanTask", { destination: "0x0400", ...SCAN })).report).toEqual([
      { channel: 11, maxRssi: [-11, -61] },
      { channel: 20, maxRssi: [-20, -70] },
    ]);
    expect(await valueAt(host, "/node/commissioner/state")).toBe("disabled");
  });

  test("a joiner waits across a reset, keeps its PSKd hidden, and only a privileged caller adds or stops it", async () => {
    const joiner = { eui64: "F4CE36BAC3135EE2", pskd: PSKD, timeout: 600 };
    const stranger = { address: "10.0.0.1" };
    for (const [type, attributes] of [
      ["addThreadDeviceTask", joiner],
      ["getEnergyScanTask", { destination: "0x0400", ...SCAN }],
      ["resetNetworkDiagCounterTask", { types: ["macCounters"] }],
    ])
      expect((await post(lan, [{ type, attributes }], stranger)).status).toBe(403);
    expect((await post(lan, [{ type: "updateDeviceCollectionTask", attributes: {} }], stranger)).status).toBe(200);

    const id = await start(host, "addThreadDeviceTask", joiner);
    expect((await reach(host, id, /undiscovered/)).attributes).toMatchObject({ eui: "f4ce36bac3135ee2" });
    expect((await http(lan, "GET", "/api/actions", stranger)).text).not.toContain(PSKD);
    expect((await http(lan, "DELETE", "/api/actions", stranger)).status).toBe(403);
    host.radio.reset();
    await host.daemon.printed(/the commissioner is back/);
    expect(await valueAt(host, "/node/commissioner/joiner")).toMatchObject([{ eui: "f4ce36bac3135ee2" }]);
    await reach(host, id, /undiscovered/);
    const [one, others] = [`/api/actions/${id}`, (await read<Item[]>(host, "/api/actions")).length - 1];
    expect((await http(lan, "DELETE", one, stranger)).status).toBe(403);
    expect((await http(host, "DELETE", one)).status).toBe(204);
    expect((await http(host, "DELETE", one)).status).toBe(404);
    expect(await read<Item[]>(host, "/api/actions")).toHaveLength(others);
    await expect.poll(() => valueAt(host, "/node/commissioner/state")).toBe("disabled");
    expect((await http(host, "DELETE", "/api/actions")).status).toBe(204);
    expect(await read<Item[]>(host, "/api/actions")).toEqual([]);
  });

  test("a bad request names its cause and starts nothing, and only so many actions run", async () => {
    await http(host, "DELETE", "/api/actions");
    const good = { type: "getNetworkDiagnosticTask", attributes: { destination: "0x7000", types: ["rloc16"] } };
    const changed = (attributes: object) => ({ ...good, attributes: { ...good.attributes, ...attributes } });
    const scan = (more: object) => ({
      type: "getEnergyScanTask",
      attributes: { destination: "0x0400", ...SCAN, ...more },
    });
    for (const [action, cause] of [
      [{ type: "dummyTask", attributes: {} }, '"dummyTask" is no type of action'],
      [{ type: good.type }, "attributes: an object is expected"],
      [changed({ destination: "0x0400 -x 00\nfactoryreset" }), "destination: 16 hex digits are needed"],
      [changed({ destination: "0xffff" }), "is no node's RLOC16"],
      [changed({ types: ["networkKey"] }), '"networkKey" is not one of'],
      [changed({ types: [] }), "types: the list is empty"],
      [changed({ timeout: 301 }), "timeout: a number up to 300"],
      [scan({ channelMask: [10] }), "a channel from 11 to 26"],
      [scan({ count: 33 }), "1 to 64 readings"],
      [{ type: "addThreadDeviceTask", attributes: { pskd: PSKD } }, "give eui, discerner, or joinerId"],
    ] as const)
      expect((await post(host, [good, action])).json).toMatchObject({
        status: 422,
        detail: expect.stringContaining(cause) as string,
      });
    expect((await post(host, [good], { headers: {} })).status).toBe(415);
    expect((await http(host, "GET", "/api/actions", { headers: { accept: "text/html" } })).status).toBe(406);
    expect((await http(host, "GET", "/api/actions?fields[nothing]")).status).toBe(400);
    expect(await read(host, "/api/actions")).toEqual([]);

    const unknown = await reach(
      host,
      await start(host, good.type, changed({ destination: "00".repeat(8) }).attributes),
    );
    expect(unknown.attributes).toMatchObject({
      status: "failed",
      detail: expect.stringContaining("no known node") as string,
    });
    const silent = await reach(host, await start(host, good.type, changed({ timeout: 1 }).attributes));
    expect(silent.attributes).toMatchObject({ status: "stopped", detail: "it did not finish within 1 s" });
    expect((await post(host, Array(MAX_RUNNING).fill(good))).status).toBe(200);
    expect((await post(host, [good])).status).toBe(503);
    expect(await valueAt(host, "/api/actions")).toMatchObject({ meta: { collection: { pending: MAX_RUNNING } } });
    await http(host, "DELETE", "/api/actions");
    expect((await post(host, [good])).status).toBe(200);
  });
});

/** What a Matter controller does once it has found a border router. */
const MATTER_MAP = `
  const at = (path) => import(process.env.MATTER_CLIENT + "/node_modules/@matter/" + path + "/dist/esm/index.js");
  (await at("general")).Logger.level = "error";
  const { OtbrRestClient, OtbrRestDiagnosticSource, OtbrRestProbe } = await at("thread-br-client");
  const [host] = process.argv.slice(1);
  const source = new OtbrRestDiagnosticSource(new OtbrRestClient({ host }), await OtbrRestProbe.probe(host, 8081, 10000));
  const query = source.queryMulticast("ff03::2", {});
  const nodes = [];
  query.onNode.on(({ rloc16, extMacAddress, eui64, version, route64, mleCounters }) => {
    const address = Buffer.from(extMacAddress).toString("hex");
    const links = (route64?.entries ?? []).filter((entry) => entry.linkQualityIn > 0).map((entry) => entry.routerId << 10);
    nodes.push({ rloc16, address, version, links, isWhole: Boolean(eui64 && mleCounters) });
  });
  await query.done;
  console.log(JSON.stringify(nodes));`;

onBuilds("the collections", ["OT_BR_NCP", "OT_NEW_NCP"], (options) => {
  test.skipIf(!process.env.MATTER_CLIENT || !process.env.OT_NCP)(
    "let matter.js map a child that hears only another router, also across a reset",
    { timeout: 300_000 },
    async () => {
      const lab = await openLab(options);
      const { router: host, lan } = await wireRouter(lab);
      await Promise.all([
        host.shell("ip address add 10.0.0.1/24 dev eth0"),
        lan.shell("ip address add 10.0.0.3/24 dev eth0"),
      ]);
      await host.start(...WITH_REST);
      await host.ctlOutput("form", ...NETWORK);
      const { router, child } = await extendByTwoHops(lab, host);
      const entryOf = async (node: Host, linked?: Host) => ({
        rloc16: await rloc16Of(node),
        address: (await addressOf(node)).toString("hex"),
        version: 5,
        isWhole: true,
        links: linked ? [await rloc16Of(linked)] : [],
      });
      const expectMap = async () => {
        const printed = outputOf(await lan.run(process.execPath, "--input-type=module", "-e", MATTER_MAP, "10.0.0.1"));
        const expected = await Promise.all([entryOf(host, router), entryOf(router, host), entryOf(child)]);
        expect(new Set(JSON.parse(printed) as object[])).toEqual(new Set(expected));
      };
      await expectMap();
      const stop = host.radio.toChip.on((bytes) => {
        if (!bytes.includes("udp send")) return;
        stop();
        host.radio.reset();
      });
      await expectMap();
      expect(host.daemon.stderr).toMatch(/reset/);
    },
  );

  test("reset counters, scan at another node, and see a joiner come in", { timeout: 300_000 }, async () => {
    const lab = await openLab(options);
    const [host, joiner] = await Promise.all([leaderOf(lab, ...WITH_REST), lab.startHost()]);
    const eui = ((await joiner.wpan.get("NCP:HardwareAddress")) as Buffer).toString("hex");
    const id = await start(host, "addThreadDeviceTask", { eui, pskd: PSKD, timeout: 3600 });
    await reach(host, id, /undiscovered/);
    await joiner.ctlOutput("joiner", "--join", PSKD);
    await resultOf(host, id);
    await joiner.ctlOutput("joiner", "--attach");
    await joiner.reaches("associated");

    const destination = (await addressOf(joiner)).toString("hex");
    const attachAttempts = async (of: string) =>
      ((await diagnose(host, of, "mleCounters")).mleCounters as { attachAttemptsCount: number }).attachAttemptsCount;
    expect(await attachAttempts(destination)).toBeGreaterThan(0);
    await run(host, "resetNetworkDiagCounterTask", { types: ["macCounters", "mleCounters"] });
    await expect.poll(() => attachAttempts(destination)).toBe(0);

    const scan = await start(host, "getEnergyScanTask", { destination, ...SCAN, timeout: 120 });
    await expect.poll(() => valueAt(host, "/node/commissioner/state")).toBe("active");
    host.radio.reset();
    const readings = { maxRssi: [expect.any(Number), expect.any(Number)] };
    expect((await resultOf(host, scan)).report).toEqual([
      { channel: 11, ...readings },
      { channel: 20, ...readings },
    ]);
    expect(await valueAt(host, "/node/commissioner/state")).toBe("disabled");
  });
});
