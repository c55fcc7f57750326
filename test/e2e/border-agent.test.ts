import { expect, test } from "vitest";
import { startBus } from "../../scripts/lab/bus.js";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { decodeDnsTxt } from "../../src/thread/dns-txt.js";
import { ask, AvahiDaemon, wireAvahis } from "../support/avahi.js";
import { expectHelloAnswered } from "../support/dtls.js";
import { borderRouterOf, linkLocalOf, onEachBorderNcp, plugLan, untilService } from "../support/lan.js";
import { NETWORK, openLab } from "../support/mesh.js";
import { listenOn } from "../support/udp.js";
import { hasOtherUsers } from "../support/users.js";

const MESHCOP = "_meshcop._udp";

/** Sends datagrams of every awkward size until it is stopped. */
const FLOOD = `
  const [port, address] = process.argv.slice(1);
  const socket = require("dgram").createSocket("udp6");
  const burst = () => [1232, 1233, 1274, 0, 1, 100, 9000].forEach((size) => socket.send(Buffer.alloc(size, 0x7e), Number(port), address, () => {}));
  setInterval(() => { for (let count = 0; count < 10; count++) burst(); }, 5);
  setTimeout(() => console.log("flooding"), 300);`;

async function agentOf(lab: Lab, ...daemonArgs: string[]) {
  const site = await wireAvahis(lab);
  await site.router.start("-B", "eth0", ...daemonArgs);
  await site.router.ctlOutput("form", ...NETWORK);
  return { ...site, ...(await advertised(site.router)) };
}

async function advertised(router: Host) {
  const [, name, port] = /"(.*)" on eth0, port (\d+)/.exec(await untilService(router, "border-agent", "running"))!;
  return { name: name!, port: Number(port) };
}

/** The record on the LAN, not from any cache, leads to the agent. */
async function expectReachable(router: Host, lan: Machine, host = "router") {
  let port = 0;
  const isAdvertised = async () => {
    const agent = await advertised(router);
    const [record] = await ask(lan, `${agent.name}.${MESHCOP}.local`, "srv");
    port = agent.port;
    return record?.kind === "srv" && record.port === port && String(record.target[0]);
  };
  await expect.poll(isAdvertised).toBe(host);
  await expectHelloAnswered(lan, `${await linkLocalOf(router)}%eth0`, port);
}

onEachBorderNcp("the border agent", (options) => {
  test("is advertised with the NCP's and the vendor's entries, live, and is withdrawn on exit", async () => {
    const asUser = hasOtherUsers ? ["-o", "Config:Daemon:PrivDropToUser", "nobody"] : [];
    const { router, lan, browser, name, port } = await agentOf(await openLab(options), ...asUser);
    const watcher = browser.spawn("avahi-browse", "-pk", MESHCOP);
    const shown = (txt: RegExp) =>
      browser.untilBrowsed(MESHCOP, { host: "router.local", port, txt: expect.stringMatching(txt) as string });
    await shown(/"nn=test-net"/);

    const id = Buffer.alloc(16, 0xff);
    await router.wpan.meshcop.updateTxtEntries([
      { key: "vn", value: "Acme" },
      { key: "id", value: id },
    ]);
    await shown(/"vn=Acme"/);
    const [record] = await ask(lan, `${name}.${MESHCOP}.local`, "txt");
    const entries = decodeDnsTxt(record?.kind === "txt" ? record.data : Buffer.alloc(0));
    expect(entries.filter(({ key }) => key === "id")).toEqual([{ key: "id", value: id }]);
    expect(entries).toContainEqual({ key: "xp", value: Buffer.from("1122334455667788", "hex") });
    const extendedAddress = entries.find(({ key }) => key === "xa")!.value!;
    expect(name).toBe(`wpand Border Router #${extendedAddress.toString("hex", 6).toUpperCase()}`);

    const most = Array.from({ length: 32 }, (_, index) => ({ key: `k${index + 10}`, value: "x".repeat(251) }));
    await router.wpan.meshcop.updateTxtEntries(most);
    await shown(/"k41=x{251}"/);
    expect(watcher.stdout).not.toMatch(/^-/m);

    expect((await router.daemon.stop()).status).toBe(0);
    await watcher.printed(/^-;eth0;IPv6;wpand/m);
  });

  test("has one ID from before its network on, across a reset, a restart and being turned off", async () => {
    const { router, lan } = await wireAvahis(await openLab(options));
    await router.start("-B", "eth0");
    const { id } = await router.wpan.meshcop.getBorderAgent();
    const identity = [
      { key: "id", value: id },
      { key: "vn", value: Buffer.from("wpand") },
      { key: "mn", value: Buffer.from("Border Router") },
    ];
    const recorded = async () => {
      const [record] = await ask(lan, `${(await advertised(router)).name}.${MESHCOP}.local`, "txt");
      return record?.kind === "txt" && decodeDnsTxt(record.data).filter(({ key }) => /^(id|vn|mn)$/.test(key ?? ""));
    };
    await router.ctlOutput("form", ...NETWORK);
    await expect.poll(recorded).toEqual(identity);
    router.radio.reset();
    await router.daemon.printed(/NCP.*reset/);
    await expect.poll(recorded).toEqual(identity);

    const { port } = await advertised(router);
    await router.ctlOutput("border-agent", "disable");
    await expect.poll(() => ask(lan, `${MESHCOP}.local`, "ptr")).toEqual([]);
    expect(await router.shell(`ss -Hlun sport = :${port}`)).toBe("");
    await router.daemon.stop("SIGKILL");
    await router.start("-B", "eth0");
    await untilService(router, "border-agent", "disabled", /wpanctl border-agent enable/);
    expect(await router.ctlOutput("border-agent")).toMatch(new RegExp(`ID: +${id.toString("hex")}\nEnabled: +no`, "i"));
    await router.wpan.meshcop.setBorderAgentEnabled(true);
    await expect.poll(recorded).toEqual(identity);
  });

  test("answers DTLS at each address of the LAN link and nowhere else, and outlasts a flood", async () => {
    const { router, lan, port } = await agentOf(await openLab(options));
    await router.shell("for a in 192.0.2.1/24 2001:db8::1/64 2001:db8::2/64; do ip address add $a dev eth0; done");
    await lan.shell("for a in 192.0.2.9/24 2001:db8::9/64; do ip address add $a dev eth0; done");
    const linkLocal = `${await linkLocalOf(router)}%eth0`;
    await expect.poll(() => router.shell(`ss -Hlun sport = :${port}`)).toMatch(/2001:db8::2/);
    for (const address of [linkLocal, "2001:db8::1", "2001:db8::2", "192.0.2.1"])
      await expectHelloAnswered(lan, address, port);
    const sockets = (await router.shell(`ss -Hlun sport = :${port}`)).trim().split("\n");
    expect(sockets.filter((socket) => !socket.includes("%eth0"))).toEqual([]);

    const flood = lan.spawn([process.execPath, "-e", FLOOD, String(port), linkLocal]);
    await flood.printed(/flooding/);
    for (let count = 0; count < 20; count++) await router.wpan.set("NCP:TXPower", -count);
    await flood.stop();
    await expectHelloAnswered(lan, linkLocal, port);
    expect(await router.ctlOutput("get", "Daemon:Counters")).toMatch(/requestTimeouts\D+0\b/);
  });

  test("takes another name when its own is taken, and follows Avahi's host name", async () => {
    const { router, lan, avahi, browser, name } = await agentOf(await openLab(options));
    await router.daemon.stop("SIGKILL");
    await browser.publish("-s", name, MESHCOP, "1234");
    await router.start("-B", "eth0");
    const renamed = (await advertised(router)).name;
    expect(renamed.replace(name, "")).toMatch(/^ \([\dA-F]{4}\)$/);
    await expectReachable(router, lan);

    await avahi.setHostName("gateway");
    await expectReachable(router, lan, "gateway");
    expect((await advertised(router)).name).toBe(renamed);
  });

  test("comes back after an NCP reset, and when the LAN link goes down, is renumbered or is made anew", async () => {
    const { router, lan } = await agentOf(await openLab(options));
    router.radio.reset();
    await router.daemon.printed(/NCP.*reset/);
    await expectReachable(router, lan);

    await router.shell("ip link set eth0 down");
    await untilService(router, "border-agent", "waiting", /eth0 is down/);
    await router.shell("ip link set eth0 up");
    await expectReachable(router, lan);

    const old = await linkLocalOf(router);
    await router.shell(`ip address add fe80::77/64 dev eth0; ip address delete ${old}/64 dev eth0`);
    await expectReachable(router, lan);

    await router.shell("ip link delete eth0");
    await untilService(router, "border-agent", "waiting", /no interface eth0/);
    await plugLan(router, lan);
    await expectReachable(router, lan);
  });
});

test("both services say what is wrong with Avahi, and come up when it and the bus are back", async () => {
  const lab = await openLab({ hasBorderRouting: true });
  const { router, lan } = await borderRouterOf(lab);
  const both = (...expected: ["off" | "running", RegExp?]) =>
    Promise.all(["border-agent", "srp-server"].map((name) => untilService(router, name, ...expected)));
  await both("off", /not installed; install the package avahi-daemon/);
  const avahi = new AvahiDaemon(router, lab.directory, "router");
  await avahi.install();
  await avahi.start();
  await both("running");

  await avahi.stop("SIGKILL");
  await both("off", /not running; .*avahi-daemon/);
  await avahi.start("[publish]\ndisable-user-service-publishing=yes");
  await both("off", /disable-user-service-publishing/);
  await avahi.stop();

  await lab.bus.stop("SIGKILL");
  lab.bus = await startBus(lab.directory);
  await avahi.install();
  await avahi.start();
  await expect
    .poll(async () => (await router.ctl("border-router")).stdout)
    .toMatch(/border-agent: +running.*\nsrp-server: +running/);
  await expect.poll(() => ask(lan, `${MESHCOP}.local`, "ptr")).toHaveLength(1);
});

test("firmware without a border agent or an advertising proxy is named as the reason", async () => {
  const { router } = await borderRouterOf(await openLab());
  await untilService(router, "border-agent", "off", /built without OT_BORDER_AGENT/);
  await untilService(router, "srp-server", "off", /built without OT_SRP_ADV_PROXY/);
  await untilService(router, "discovery-proxy", "disabled", /built without OT_DNSSD_DISCOVERY_PROXY/);
});

test("its port can be set, and a program that has the port is named", async () => {
  const { router, lan } = await wireAvahis(await openLab({ hasBorderRouting: true }));
  const rival = await listenOn(router, 49191);
  await router.start("-B", "eth0", "-o", "Config:BorderRouter:AgentPort", "49191");
  await router.ctlOutput("form", ...NETWORK);
  await untilService(router, "border-agent", "off", /^another program has UDP port 49191; /);
  await rival.stop();
  expect((await advertised(router)).port).toBe(49191);
  await expectReachable(router, lan);
});
