import { expect, test } from "vitest";
import type { Lab } from "../../scripts/lab/lab.js";
import type { Program } from "../../scripts/lab/process.js";
import {
  borderRouterOf,
  joinNode,
  onEachBorderNcp,
  plugLan,
  routableAddressOf,
  untilPings,
  untilService,
} from "../support/lan.js";
import { openLab } from "../support/mesh.js";
import { listenOn, say } from "../support/udp.js";

const PORT = 7000;
const [GROUP, OTHER_GROUP] = ["ff05::abcd", "ff05::bad"];
const DOMAIN = "fd00:d::/64";
/** Recorded from firmware, after a node had registered fd00:d::42. */
const RECORDED_ANNOUNCEMENT = Buffer.from(
  "7e8006a42a3800520248e4e9fdb162026261ff0010fd00000d00000000000000000000004203087d5ebc8663772df01e0604000000030c08" +
    "746573742d6e6574bff0ff320040fd00000d0000000000000003bff0a9cc7e",
  "hex",
);

async function backboneOf(lab: Lab) {
  const { router, lan } = await borderRouterOf(lab);
  await untilService(router, "backbone-router", "running", /^primary/);
  const node = await joinNode(lab);
  const address = await routableAddressOf(node);
  await untilPings(lan, address);
  return { router, lan, node, address };
}

/** Multicast is not acknowledged, and a registration takes a while, so it is repeated. */
async function untilHeard(listener: Program, text: string, send: (text: string) => Promise<void>) {
  await expect
    .poll(async () => (await send(text), listener.stdout), { interval: 500, timeout: 90_000 })
    .toContain(`got ${text}\n`);
}

onEachBorderNcp("the backbone router of a border router", (options) => {
  test("LAN multicast reaches a group's listener, no other group gets in, and wide scopes get out", async () => {
    const { router, lan, node, address } = await backboneOf(await openLab(options));
    const fromLan = (to: string) => (text: string) => say(lan, { text, to, port: PORT, device: "eth0" });
    const listener = await listenOn(node, PORT, GROUP, node.name);
    await untilHeard(listener, "first", fromLan(GROUP));
    expect(await router.shell("ip -6 maddress show dev eth0")).toContain(GROUP);

    const sentToMesh = async () =>
      Number(/packetsSent\D+(\d+)/.exec(await router.ctlOutput("get", "Daemon:Counters"))![1]);
    const before = await sentToMesh();
    await fromLan(OTHER_GROUP)("unregistered");
    await say(lan, { text: "management", to: GROUP, port: 61631, device: "eth0" });
    await fromLan(GROUP)("registered");
    await listener.printed(/got registered/);
    expect(await sentToMesh()).toBe(before + 1);

    const [wide, narrow] = await Promise.all([
      listenOn(lan, PORT + 1, "ff05::1", "eth0"),
      listenOn(lan, PORT + 2, "ff03::2:2", "eth0"),
    ]);
    await say(node, { text: "realm", from: address, to: "ff03::2:2", port: PORT + 2, device: node.name });
    await say(node, { text: "site", from: address, to: "ff05::1", port: PORT + 1, device: node.name });
    await wide.printed(/got site/);
    expect([wide.stdout, narrow.stdout]).toEqual(["listening\ngot site\n", "listening\n"]);

    router.radio.reset();
    await router.daemon.printed(/NCP.*reset/);
    await untilHeard(listener, "after a reset", fromLan(GROUP));
    await router.shell("ip link delete eth0");
    await plugLan(router, lan);
    await untilHeard(listener, "on a new link", fromLan(GROUP));
    await router.daemon.stop();
    expect(await router.shell("ip -6 maddress show dev eth0")).not.toContain(GROUP);
  }, 240_000);

  test("a domain unique address is answered for on the LAN, until the router resigns", async ({ skip }) => {
    const { router, lan, node } = await backboneOf(await openLab(options));
    const { status, stderr } = await router.ctl("netdata", "domain-prefix", DOMAIN);
    if (options.firmware && stderr.includes("only firmware with domain unique addresses"))
      skip("the firmware has none");
    expect(status, stderr).toBe(0);
    await expect.poll(() => node.wpan.addressing.properties()).toMatchObject({ DomainPrefixes: [DOMAIN] });
    if (options.firmware) {
      await node.ctlOutput("address", "dua", "fd00:d::42");
    } else {
      await node.shell(`ip address add fd00:d::42/128 dev ${node.name}`);
      router.radio.sendToHost(RECORDED_ANNOUNCEMENT);
    }
    await untilService(router, "backbone-router", "running", /domain unique addresses: [12]$/);
    // With the prefix on its own link, the LAN host must ask for the address by a Neighbor Solicitation.
    await lan.shell(`ip route add fd00:d::42/128 dev eth0`);
    await untilPings(lan, "fd00:d::42");

    await router.ctlOutput("address", "backbone", "resign");
    await untilService(router, "backbone-router", "disabled", /resigned/);
    await expect.poll(() => router.shell("ip -6 neighbour show proxy")).toBe("");
    expect((await router.ctl("address", "backbone", "link", "lo")).stderr).toMatch(/the border router's LAN/);
    await router.ctlOutput("address", "backbone", "become");
    await untilService(router, "backbone-router", "running", /^primary/);
  });
});
