import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { LabOptions } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { RouteFlag } from "../../src/thread/addressing.js";
import { scratchDirectory } from "../support/directory.js";
import {
  joinNode,
  onEachBorderNcp,
  plugLan,
  routableAddressOf,
  untilPings,
  untilService,
  wireRouter,
} from "../support/lan.js";
import { NETWORK, openLab } from "../support/mesh.js";
import { say } from "../support/udp.js";
import {
  offersSeenBy,
  processesOn,
  READ_ONLY,
  startRouter,
  untilWithdrawn,
  USUAL_TUN_DEVICE,
} from "../support/uplink.js";
import { hasOtherUsers } from "../support/users.js";

const SIMULATOR = { hasBorderRouting: true };
const SERVER = "192.168.7.2";
const PORT = 7000;

const ECHO = `
  const socket = require("dgram").createSocket("udp4");
  socket.on("message", (data, { address, port }) => {
    console.log(data + " from " + address);
    socket.send(data, port, address);
  });
  socket.bind(${PORT}, () => console.log("listening"));`;

const ASK = `
  const socket = require("dgram").createSocket("udp6");
  socket.on("message", (data) => console.log("echo of " + data));
  const send = () => socket.send("mesh", ${PORT}, process.argv[1]);
  send();
  setInterval(send, 1000);`;

async function number(router: Host, lan: Machine, own = "192.168.7.1") {
  await router.shell(`ip -4 address flush dev eth0; ip address add ${own}/24 dev eth0`);
  await lan.shell(`ip address replace ${SERVER}/24 dev eth0`);
}

async function untilTranslating(router: Host) {
  const detail = await untilService(router, "nat64", "running");
  const [, prefix = "", pool = ""] = /^translates (\S+), with the pool (\S+)$/.exec(detail) ?? [];
  return { prefix, pool, server: prefix.replace("/96", SERVER) };
}

async function translatedMesh(options: LabOptions, how?: Parameters<typeof startRouter>[1]) {
  const lab = await openLab(options);
  const { router, lan } = await wireRouter(lab);
  await number(router, lan);
  const daemon = await startRouter(router, how);
  await router.ctlOutput("form", ...NETWORK);
  await router.ctlOutput("feature", "set", "nat64", "on");
  const node = await joinNode(lab);
  const translation = await untilTranslating(router);
  await untilPings(node, translation.server);
  return { router, lan, node, daemon, ...translation };
}

function leftovers(router: Host) {
  return router.shell("nft list ruleset; ip link | grep nat64 || true");
}

onEachBorderNcp("NAT64", (options) => {
  test("a node reaches an IPv4 host over ICMP and UDP, the LAN cannot, and all is undone at exit", async () => {
    const { router, lan, node, daemon, prefix, pool, server } = await translatedMesh(options);
    expect((await offersSeenBy(node))[prefix]).toBe(RouteFlag.nat64 | RouteFlag.lowPreference);
    // Left to itself, the kernel would often send from the mesh-local address.
    expect(await node.shell(`ip -6 route show ${prefix}`)).toContain(`src ${await routableAddressOf(node)} `);
    expect((await node.run("ping", "-c1", "-w30", "-s1232", server)).stdout).toMatch(/^1240 bytes /m);
    const echo = lan.spawn([process.execPath, "-e", ECHO]);
    await echo.printed(/listening/);

    await expect.poll(() => lan.shell("ip -6 route show proto ra")).toMatch(/via fe80:/);
    const learned = await lan.shell("ip -6 route show proto ra");
    expect(learned).not.toMatch(/\/96|default/);
    const gateway = /via (\S+)/.exec(learned)![1]!;
    await lan.shell(`ip route add ${prefix} via ${gateway} dev eth0; ip route add ${pool} via 192.168.7.1`);
    await lan.shell("ip address add fd77::2/64 dev eth0 nodad");
    await say(lan, { text: "LAN", from: "fd77::2", to: server, port: PORT });
    // TAYGA answers pings at the pool's first address, if they get to it.
    const translator = pool.replace("0/22", "1");
    await untilPings(router, translator);
    expect((await lan.run("ping", "-c1", "-W0.3", translator)).stdout).toMatch(/ 0 received/);

    await node.spawn([process.execPath, "-e", ASK, server]).printed(/echo of mesh/);
    await echo.printed(/mesh from/);
    expect(echo.stdout).toMatch(/^listening\n(mesh from 192\.168\.7\.1\n)+$/);

    expect((await daemon.stop()).status).toBe(0);
    await expect.poll(() => processesOn(router)).toEqual([]);
    expect(await leftovers(router)).toBe("");
    expect(readdirSync(router.stateDirectory).join()).not.toMatch(/\.conf/);
    await untilWithdrawn(node, prefix);
  });

  test("it comes back after an NCP reset, a change of the LAN link, and a kill that leaves no child", async () => {
    const { router, lan, node, daemon, prefix, server } = await translatedMesh(options);
    const resumes = async () => {
      expect((await untilTranslating(router)).prefix).toBe(prefix);
      await untilPings(node, server);
    };
    router.radio.reset();
    await daemon.printed(/NCP.*reset/);
    await router.reaches("associated");
    await resumes();

    await router.shell("ip link set eth0 down");
    await untilService(router, "nat64", "waiting", /^eth0 is down$/);
    await untilWithdrawn(node, prefix);
    await router.shell("ip link delete eth0");
    await plugLan(router, lan);
    await number(router, lan);
    await resumes();
    await number(router, lan, "192.168.7.9");
    await resumes();

    await daemon.stop("SIGKILL");
    await expect.poll(() => processesOn(router)).toEqual([]);
    await startRouter(router);
    await resumes();
  });
});

test("it mends rules that are changed again just after it has put them back", async () => {
  const tools = scratchDirectory();
  const script = `#!/bin/sh
    export PATH='${process.env.PATH!}'
    nft "$@" || exit
    case $1 in add*) ! rm ${tools}/again 2>/dev/null || nft flush chain ip6 wpand-wpan0 forward ;; esac`;
  writeFileSync(join(tools, "nft"), script, { mode: 0o755 });
  const { router, daemon } = await translatedMesh(SIMULATOR, { env: { PATH: `${tools}:${process.env.PATH!}` } });
  const rules = await router.shell("nft list ruleset");
  await router.shell(`touch ${tools}/again; nft flush ruleset`);
  await daemon.printed(/putting them back[^]*putting them back/);
  await expect.poll(() => router.shell("nft list ruleset")).toBe(rules);
});

test("it mends what is taken from it, moves its pool out of a network's way, and can be switched off", async () => {
  const { router, node, daemon, prefix, pool, server } = await translatedMesh(SIMULATOR);
  const rules = await router.shell("nft list ruleset");
  for (const damage of ["flush ruleset", "flush chain ip6 wpand-wpan0 forward"]) {
    await router.shell(`nft ${damage}`);
    await expect.poll(() => router.shell("nft list ruleset")).toBe(rules);
  }
  for (const damage of ["set nat64-wpan0 down", "delete nat64-wpan0"]) {
    await router.shell(`ip link ${damage}`);
    await untilPings(node, server);
  }

  process.kill(processesOn(router).find(({ name }) => name === "tayga")!.pid, "SIGKILL");
  await daemon.printed(/nat64 is off: tayga ended with SIGKILL/);
  await untilPings(node, server);

  await router.shell(`ip address add ${pool.replace("0/22", "77/24")} dev eth0`);
  await daemon.printed(/its pool collides/);
  expect((await untilTranslating(router)).pool).not.toBe(pool);
  await untilPings(node, server);

  await router.ctlOutput("feature", "set", "nat64", "off");
  await untilService(router, "nat64", "disabled", /feature set nat64 on/);
  await untilWithdrawn(node, prefix);
  expect(await leftovers(router)).toBe("");
});

test("it starts no program, and lists no routes, for changes that others make on the host", async () => {
  const { router, lan } = await wireRouter(await openLab(SIMULATOR));
  await number(router, lan);
  const [calls, wrappers] = [join(router.stateDirectory, "..", "calls"), scratchDirectory()];
  const nft = (await router.shell("command -v nft")).trim();
  writeFileSync(join(wrappers, "nft"), `#!/bin/sh\necho "$1" | head -1 >>${calls}\nexec ${nft} "$@"\n`, {
    mode: 0o755,
  });
  const daemon = await startRouter(router, { env: { PATH: `${wrappers}:${process.env.PATH!}` } });
  await router.ctlOutput("form", ...NETWORK);
  await router.ctlOutput("feature", "set", "nat64", "on");
  const { pool } = await untilTranslating(router);
  // One installation, a listing of each table to compare with, and another when the installation's notice comes.
  const expected = ["add", "list", "list", "list", "list"];
  const nftCalls = () => readFileSync(calls, "utf8").match(/^\w+/gm);
  await expect.poll(nftCalls).toEqual(expected);

  const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync(`/proc/${daemon.child.pid!}/io`, "utf8"))![1]);
  const before = bytesRead();
  await router.shell(`for n in $(seq 8000); do echo route add 10.$((n / 256)).$((n % 256)).0/24 dev eth0; done | ip -batch -
    for n in $(seq 20); do nft add table ip other$n; done`);
  await untilTranslating(router);
  // A listing of these routes has 400 kB. Only notices that the kernel has dropped call for one.
  expect(bytesRead() - before).toBeLessThan(50 * 400_000);
  expect(nftCalls()).toEqual(expected);

  // The notice of this route is among those that overflow the socket.
  daemon.child.kill("SIGSTOP");
  await router.shell(`ip -4 route flush dev eth0; ip route add ${pool.replace("/22", "/24")} dev eth0`);
  daemon.child.kill("SIGCONT");
  await daemon.printed(/its pool collides/);
});

test("two daemons on one host take different pools", async () => {
  const lab = await openLab(SIMULATOR);
  const { router } = await wireRouter(lab);
  const other = await lab.addHost();
  await startRouter(router);
  await startRouter(router, { args: ["-I", other.name, "-s", other.radio.path] });
  await Promise.all([router, other].map(({ wpan }) => wpan.features.updateConfig({ nat64Enabled: true })));
  await expect.poll(() => router.shell("ip -4 route")).toMatch(/^(198\.19\.\d+\.0\/22 dev nat64-wpan[01] .*\n){2}$/);
});

test("a missing program or sysctl is named, and turns off only its own service until it is there", async () => {
  const { router } = await wireRouter(await openLab(SIMULATOR));
  await router.shell("echo 0 > /proc/sys/net/ipv4/ip_forward");
  const setUp = "mount --bind /dev/null $(command -v tayga)";
  const daemon = await startRouter(router, { setUp, env: { PATH: "/usr/bin:/bin:/usr/sbin:/sbin" } });
  await router.ctlOutput("form", ...NETWORK);
  await router.wpan.features.updateConfig({ nat64Enabled: true });
  await untilService(router, "nat64", "off", /^tayga is missing; install the package tayga$/);
  await untilService(router, "routing", "running");

  await router.shell(`nsenter --mount --target ${daemon.child.pid!} umount $(command -v tayga)`);
  await untilService(router, "nat64", "off", /sysctl net\.ipv4\.ip_forward=1/);
  await router.shell("echo 1 > /proc/sys/net/ipv4/ip_forward");
  await untilTranslating(router);
});

test.runIf(hasOtherUsers)("it works without root, on a read-only file system, with no sbin in PATH", async () => {
  const how = { setUp: `${USUAL_TUN_DEVICE}; ${READ_ONLY}; PATH=/usr/bin:/bin`, args: ["-u", "nobody"] };
  const { router, daemon } = await translatedMesh(SIMULATOR, how);
  expect((await daemon.stop()).status).toBe(0);
  expect(await leftovers(router)).toBe("");
});
