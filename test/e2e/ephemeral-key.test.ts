import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { http, WITH_REST } from "../../scripts/lab/http.js";
import type { LabOptions } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import type { IssuedEphemeralKey } from "../../src/api/index.js";
import { ask, wireAvahis } from "../support/avahi.js";
import { expectHelloAnswered } from "../support/dtls.js";
import { linkLocalOf, onEachBorderNcp, untilService } from "../support/lan.js";
import { KEY, NETWORK, onBuilds, openLab } from "../support/mesh.js";
import { listenOn } from "../support/udp.js";

const SERVICE = "_meshcop-e._udp.local";
const [STATE_PATH, KEY_PATH] = ["/node/ba-epskc/state", "/node/ba-epskc/key"];
const { MATTER_CLIENT } = process.env;

/** What a phone does: DTLS with the key, a petition, and MGMT_ACTIVE_GET. It hangs up at SIGTERM. */
const FETCH_DATASET = `
  const at = (path) => import(process.env.MATTER_CLIENT + "/node_modules/@matter/" + path);
  const { Environment, Logger, Network } = await at("general/dist/esm/index.js");
  const { connectDtls, Commissioner } = await at("thread-br-client/dist/esm/index.js");
  const { CoapClient } = await at("thread-br-client/dist/esm/coap/CoapClient.js");
  Logger.level = "error";
  const [address, port] = process.argv.slice(1);
  const environment = Environment.default;
  const socket = (await import("node:dgram")).createSocket("udp6");
  const udp = {
    onData: (listener) => socket.on("message", (data, from) => listener(undefined, from.address, from.port, data)),
    send: (host, port, data) => new Promise((resolve) => socket.send(data, port, host, resolve)),
    close: async () => socket.close(),
  };
  environment.set(Network, { createUdpSocket: async () => udp });
  const password = Buffer.from(process.env.EPHEMERAL_KEY);
  const coap = new CoapClient(await connectDtls({ address, port: Number(port), password, type: "udp6", environment }), environment);
  await new Commissioner(coap).petition();
  const { payload } = await coap.request({ type: "CON", code: "0.02", uriPath: ["c", "ag"] });
  process.on("SIGTERM", () => coap.close().then(() => process.exit()));
  console.log("dataset", Buffer.from(payload).toString("hex"));`;

async function sharingOn(options: LabOptions) {
  // A key's time is real, so the firmware's must be too.
  const { router, lan } = await wireAvahis(await openLab({ ...options, speed: 1 }));
  await router.start("-B", "eth0", "-d", ...WITH_REST);
  await router.ctlOutput("form", ...NETWORK);
  await untilService(router, "border-agent", "running");
  return { router, lan };
}

/** The port that the LAN learns by mDNS, or 0. */
async function advertisedPort(lan: Machine) {
  const [pointer] = await ask(lan, SERVICE, "ptr");
  if (pointer?.kind !== "ptr") return 0;
  const [record] = await ask(lan, pointer.target.join("."), "srv");
  return record?.kind === "srv" ? record.port : 0;
}

async function resetNcp(router: Host) {
  router.radio.reset();
  await router.daemon.printed(/NCP.*reset[^]*border-agent is running/);
}

const stateOf = async (router: Host) => (await router.wpan.meshcop.getEphemeralKeyStatus()).state;

onEachBorderNcp(
  "an ephemeral key",
  (options) => {
    test("is advertised and reachable while it lasts, across an NCP reset, and shows in every API", async () => {
      const { router, lan } = await sharingOn(options);
      const states: string[] = [];
      await router.wpan.meshcop.onEphemeralKeyChanged((state) => states.push(state));
      const answer = await router.ctlOutput("--json", "ephemeral-key", "start", "--lifetime", "600");
      const { key, port, lifetimeMs } = JSON.parse(answer) as IssuedEphemeralKey;
      expect([key, lifetimeMs]).toEqual([expect.stringMatching(/^\d{9}$/), 600_000]);
      await expect.poll(() => advertisedPort(lan)).toBe(port);
      await resetNcp(router);
      await expect.poll(() => advertisedPort(lan)).toBe(port);
      await expectHelloAnswered(lan, `${await linkLocalOf(router)}%eth0`, port);

      expect((await http(router, "GET", KEY_PATH)).json).toEqual({ state: "started", port });
      expect(await router.ctlOutput("ephemeral-key")).toMatch(new RegExp(`^started, on port ${port}, for \\d+ s more`));
      expect((await http(router, "POST", KEY_PATH)).status).toBe(409);
      expect((await http(router, "DELETE", KEY_PATH)).status).toBe(200);
      expect(await stateOf(router)).toBe("stopped");
      expect(await router.shell(`ss -Hlun sport = :${port}`)).toBe("");
      await expect.poll(() => advertisedPort(lan)).toBe(0);
      expect(states).toEqual(["started", "stopped"]);
      expect(router.daemon.stderr + (await router.shell(`cat ${router.stateDirectory}/*.json`))).not.toContain(key);

      const post = (json: unknown) => http(router, "POST", KEY_PATH, { json });
      await listenOn(router, 49192);
      for (const json of [{ lifetime: "3600" }, { lifetime: 600_001 }, { port: "49191" }, { port: -1 }, 5])
        expect((await post(json)).status).toBe(400);
      expect((await post({ port: 49192 })).json).toMatchObject({
        status: 409,
        detail: expect.stringContaining("port 49192") as string,
      });
      const fromLan = { address: `${await linkLocalOf(router)}%eth0`, headers: { host: "localhost" } };
      expect((await http(lan, "POST", KEY_PATH, fromLan)).status).toBe(403);
      expect(await stateOf(router)).toBe("stopped");
      expect((await post({ lifetime: 500, port: 49191 })).json).toEqual({
        tap: expect.any(String) as string,
        port: 49191,
      });
      await expect.poll(() => stateOf(router)).toBe("stopped");

      expect((await http(router, "PUT", STATE_PATH, { json: "toggle" })).status).toBe(400);
      expect((await http(router, "PUT", STATE_PATH, { json: "disable" })).status).toBe(200);
      expect([await stateOf(router), (await post({})).status]).toEqual(["disabled", 409]);
      await router.ctlOutput("ephemeral-key", "enable");
      expect((await http(router, "GET", STATE_PATH)).json).toBe("enabled");
    });
  },
  ["OT_NEW_NCP"],
);

onBuilds("an ephemeral key", ["OT_NEW_NCP"], (options) => {
  test.skipIf(!MATTER_CLIENT)(
    "gives matter.js the dataset once, after an NCP reset, and no other key does",
    async () => {
      const { router, lan } = await sharingOn(options);
      await router.shell("ip address add 2001:db8::1/64 dev eth0");
      await lan.shell("ip address add 2001:db8::9/64 dev eth0");
      const { key, port } = await router.wpan.meshcop.startEphemeralKey({ lifetimeMs: 600_000 });
      await resetNcp(router);
      await expect.poll(() => advertisedPort(lan)).toBe(port);
      const command = [process.execPath, "--input-type=module", "-e", FETCH_DATASET, "2001:db8::1", String(port)];

      const guess = await lan.spawn(command, { EPHEMERAL_KEY: key.replace(/^./, (digit) => `${9 - Number(digit)}`) })
        .ended;
      expect(guess).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("DtlsError") as string });
      expect(await stateOf(router)).toBe("started");

      const phone = lan.spawn(command, { EPHEMERAL_KEY: key });
      await phone.printed(new RegExp(`^dataset .*0510${KEY}`, "m"));
      await router.wpan.meshcop.stopEphemeralKey({ keepSession: true });
      expect(await stateOf(router)).toBe("accepted");
      await phone.stop();
      await expect.poll(() => stateOf(router)).toBe("stopped");
      await expect.poll(() => advertisedPort(lan)).toBe(0);
    },
  );
});

async function expectUnsupported(options: LabOptions) {
  const host = await (await openLab(options)).startHost(...WITH_REST);
  const { status, stdout, stderr } = await host.ctl("ephemeral-key", "start");
  expect([status === 0, stdout + stderr]).toEqual([false, expect.stringContaining("OT_BORDER_AGENT_EPSKC")]);
  expect((await http(host, "PUT", STATE_PATH, { json: "disable" })).status).toBe(404);
  for (const method of ["GET", "POST", "DELETE"]) expect((await http(host, method, KEY_PATH)).status).toBe(404);
}

test("a simulator without ephemeral keys refuses them with the reason", () => expectUnsupported({}));
onBuilds("firmware without ephemeral keys", ["OT_BR_NCP"], (options) => {
  test("refuses them with the reason", () => expectUnsupported(options));
});
