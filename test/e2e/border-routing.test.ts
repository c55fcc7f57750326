import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Lab } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { RouteFlag } from "../../src/thread/addressing.js";
import { prefixOf } from "../../src/thread/ipv6.js";
import {
  borderRouterOf,
  joinNode,
  lanAddressOf,
  linkFor,
  onEachBorderNcp,
  plugLan,
  routableAddressOf,
  untilPings,
  untilService,
  wireRouter,
} from "../support/lan.js";
import { leaderOf, NETWORK, openLab } from "../support/mesh.js";
import { traced } from "../support/strace.js";
import { listenOn, say } from "../support/udp.js";

const PORT = 7000;

async function routedMesh(lab: Lab) {
  const { router, lan } = await borderRouterOf(lab);
  const node = await joinNode(lab);
  const address = await routableAddressOf(node);
  await untilPings(lan, address);
  return { router, lan, node, address };
}

function learnedRoutes(lan: Machine) {
  return lan.shell("ip -6 route show proto ra");
}

onEachBorderNcp("border routing", (options) => {
  test("a LAN host learns the route, pings a second node, and loses the route when the daemon stops", async () => {
    const { router, lan, address } = await routedMesh(await openLab(options));
    expect(await learnedRoutes(lan)).toMatch(/^fd.*\/64 via fe80:/m);
    expect((await lan.run("ping", "-c3", "-i0.2", "-w30", "-s1232", address)).stdout).toMatch(
      /^1240 bytes .* icmp_seq=3 /m,
    );
    expect(await router.ctlOutput("border-router")).toMatch(
      /^LAN: +eth0\nrouting: +running +advertises fd\S+\/64 on eth0/,
    );

    expect((await router.daemon.stop()).status).toBe(0);
    await expect.poll(() => learnedRoutes(lan)).toBe("");
    expect(await router.shell("ip -6 route; ip -6 rule")).not.toMatch(/^fd|blackhole/m);
  });

  test("routing stops with the radio, and resumes after a replug, after an NCP reset, and after the daemon is killed", async () => {
    const { router, lan, node } = await routedMesh(await openLab(options));
    const forget = () => lan.shell("ip -6 route flush proto ra");
    router.radio.unplug();
    await expect.poll(() => learnedRoutes(lan)).toBe("");
    router.radio.plugIn();
    await untilPings(lan, await routableAddressOf(node));

    router.radio.reset();
    await router.daemon.printed(/NCP.*reset/);
    await forget();
    await untilService(router, "routing", "running");
    await untilPings(lan, await routableAddressOf(node));

    await router.daemon.stop("SIGKILL");
    await forget();
    await router.start("-B", "eth0");
    await untilService(router, "routing", "running");
    await untilPings(lan, await routableAddressOf(node));
    const rules = await router.shell("ip -6 rule");
    expect(new Set(rules.split("\n")).size).toBe(rules.split("\n").length);
  });

  test("routing resumes when the LAN link goes down, is renumbered or is made anew", async () => {
    const { router, lan, node } = await routedMesh(await openLab(options));
    const role = await router.text("Network:NodeType");
    const resumes = async (via: RegExp) => {
      await expect.poll(() => learnedRoutes(lan)).toMatch(via);
      await untilPings(lan, await routableAddressOf(node));
    };

    await router.shell("ip link set eth0 down");
    await untilService(router, "routing", "waiting", /^eth0 is down$/);
    await lan.shell("ip -6 route flush proto ra");
    await router.shell("ip link set eth0 up");
    await resumes(/via fe80:/);

    router.daemon.child.kill("SIGSTOP");
    await router.shell(
      "ip link set eth0 down; ip link set eth0 up; until ip address show dev eth0 | grep -q fe80; do :; done",
    );
    router.daemon.child.kill("SIGCONT");
    await resumes(/via fe80:/);

    await router.shell("ip -6 address flush dev eth0");
    await untilService(router, "routing", "waiting", /no IPv6 link-local address/);
    await lan.shell("ip -6 route flush proto ra");
    await router.shell("ip address add fe80::77/64 dev eth0");
    await resumes(/via fe80::77 /);

    await router.shell("ip link delete eth0");
    await untilService(router, "routing", "waiting", /no interface eth0/);
    await plugLan(router, lan);
    await resumes(/via fe80:/);
    expect(router.daemon.isRunning).toBe(true);
    expect(await router.text("Network:NodeType")).toBe(role);
  });

  test("the ingress filter keeps out forged sources, mesh-local destinations and the management port", async () => {
    const { router, lan, node, address } = await routedMesh(await openLab(options));
    const [meshLocal, routerAddress] = [await node.text("IPv6:MeshLocalAddress"), await routableAddressOf(router)];
    const [, gateway] = /via (\S+)/.exec(await learnedRoutes(lan))!;
    const forged = [address.replace(/:[^:]*$/, ":dead"), meshLocal.replace(/:[^:]*$/, ":dead"), routerAddress];
    const honest = await lanAddressOf(lan);
    await lan.shell(
      `ip route add ${meshLocal} via ${gateway!} dev eth0; for a in ${forged.join(" ")}; do ip address add $a/128 dev lo; done`,
    );
    const listener = await listenOn(node, PORT);
    const counters = () => router.ctlOutput("get", "Daemon:Counters");

    for (const from of forged) await say(lan, { text: `forged ${from}`, from, to: address, port: PORT });
    await say(lan, { text: "mesh-local", from: honest, to: meshLocal, port: PORT });
    await say(lan, { text: "management", from: honest, to: address, port: 61631 });
    await say(lan, { text: "honest", from: honest, to: address, port: PORT });
    await listener.printed(/got honest/);
    expect(listener.stdout).toBe("listening\ngot honest\n");
    // The kernel's rule has taken the one that claims the router's own address.
    expect(await counters()).toMatch(/droppedByFilter\D+4\b/);
    await untilPings(router, meshLocal);
  });

  test("what other border routers offer sends neither the LAN's packets into the mesh, nor the mesh's to the LAN", async () => {
    const { router, lan, node, address } = await routedMesh(await openLab(options));
    const onLan = await lanAddressOf(lan);
    // As NetworkManager takes them from the advertisements of the LAN's router and of a second border router.
    await router.shell(`ip -6 route add default via fe80::1 dev eth0 metric 100
      ip -6 route add ${address}/64 via fe80::2 dev eth0 metric 100`);
    await node.ctlOutput("add-route", "::", "-l", "0", "-p", "1");
    await node.ctlOutput("add-route", prefixOf(onLan, 64).address, "-l", "64", "-p", "1");
    await node.wpan.addressing.configureExternalRoute("64:ff9b::/96", RouteFlag.nat64);
    await node.ctlOutput("add-route", "2001:db8:1::", "-l", "48");
    await expect.poll(() => linkFor(router, "2001:db8:1::1")).toBe("wpan0");

    for (const outside of ["2001:db8:2::1", onLan, "64:ff9b::1"])
      expect(await linkFor(router, outside), outside).toBe("eth0");
    expect(await linkFor(router, address)).toBe("wpan0");
    await untilPings(router, address);
  });

  test("without forwarding it advertises nothing, names the sysctl, and starts when that is set", async () => {
    const { router, lan } = await wireRouter(await openLab(options));
    await router.shell("echo 0 > /proc/sys/net/ipv6/conf/all/forwarding");
    await router.start("-o", "Config:BorderRouter:InfraInterface", " eth0 ");
    await router.ctlOutput("form", ...NETWORK);
    await untilService(router, "routing", "off", /sysctl net\.ipv6\.conf\.all\.forwarding=1/);
    expect(await learnedRoutes(lan)).toBe("");
    await router.shell("echo 1 > /proc/sys/net/ipv6/conf/all/forwarding");
    await expect.poll(() => learnedRoutes(lan)).toMatch(/via fe80:/);
  });
});

test("a second signal does not cut the clean-up short, even while the radio is mute", async () => {
  const { router } = await borderRouterOf(await openLab({ hasBorderRouting: true }));
  await untilService(router, "routing", "running");
  expect(await router.shell("ip -6 rule")).toContain("blackhole");
  router.radio.isMute = true;
  router.daemon.child.kill();
  await router.daemon.printed(/stopping/);
  expect((await router.daemon.stop()).status).toBe(0);
  expect(await router.shell("ip -6 route; ip -6 rule")).not.toMatch(/^fd|blackhole/m);
});

test("firmware without border routing is named as the reason, and the mesh works", async () => {
  const { router } = await borderRouterOf(await openLab());
  await untilService(router, "routing", "off", /built without OT_BORDER_ROUTING/);
  await untilService(router, "backbone-router", "off", /built without OT_BACKBONE_ROUTER/);
  await router.reaches("associated");
});

test("the border router's code is loaded only with -B", async () => {
  const lab = await openLab();
  const loads = async (...args: string[]) => {
    const host = await lab.addHost();
    const trace = join(lab.directory, `trace-${host.name}`);
    await host.spawn(traced(trace, host.daemonCommand(...args))).printed(/state: offline/);
    const opened = readFileSync(trace, "utf8").matchAll(/"([^"]*\/dist\/bin\/[^"/]*\.cjs)"/g);
    const files = [...opened].map(([, path]) => readFileSync(path!, "utf8"));
    return ["routingService", "NdSocket", "AdvertisingProxy", "DhcpClient"].map((name) => files.join().includes(name));
  };
  expect([await loads(), await loads("-B", "eth0")]).toEqual([Array(4).fill(false), Array(4).fill(true)]);
});

test("without -B it is no border router", async () => {
  const host = await leaderOf(await openLab());
  expect(JSON.parse(await host.ctlOutput("--json", "border-router"))).toEqual({ infraInterface: "", services: [] });
  expect(await host.ctlOutput("border-router")).toMatch(/Start wpand with -B/);
});

test.each(["wpan0", "eth/0", "a-name-that-is-too-long"])("-B %s is refused", async (name) => {
  const host = await (await openLab()).addHost();
  const { status, stderr } = await host.launch(["-B", name]).ended;
  expect([status, stderr]).toEqual([2, expect.stringMatching(/-B: Config:BorderRouter:InfraInterface: /)]);
});
