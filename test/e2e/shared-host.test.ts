// wpand among the other programs of a real host: firewalls, network managers and routers.
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { type Host, WPAND } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { wireAvahis } from "../support/avahi.js";
import {
  borderRouterOf,
  joinNode,
  linkFor,
  onEachBorderNcp,
  plugLan,
  routableAddressOf,
  serviceOf,
  untilPings,
  untilService,
  wireRouter,
} from "../support/lan.js";
import { addressesOf, expectPings, failedWith, NETWORK, onEachNcp, openLab, pairOf } from "../support/mesh.js";
import { READ_ONLY, startKea, withOwnFiles } from "../support/uplink.js";
import { hasOtherUsers } from "../support/users.js";

const SIMULATOR = { hasBorderRouting: true };

/** Sends one Router Advertisement for a default route, as a whole IPv6 packet with the hop limit 255. */
const ADVERTISE = `
  const libc = require("koffi").load(null);
  const fd = libc.func("int socket(int, int, int)")(10, 3, 58);
  libc.func("int setsockopt(int, int, int, void *, int)")(fd, 41, 18, Buffer.of(255, 0, 0, 0), 4);
  const to = Buffer.from("0a00000000000000ff02000000000000000000000000000100000000", "hex");
  to.writeUInt32LE(Number(process.argv[1]), 24);
  libc.func("int sendto(int, void *, size_t, int, void *, int)")(fd, Buffer.from("86000000400007080000000000000000", "hex"), 16, 0, to, 28);`;

/** All that a daemon puts on the host outside its own interfaces. */
async function marksOn(router: Host) {
  const listing = await router.shell("ip -6 rule; ip -6 route; nft list tables");
  return listing.match(/^.*(blackhole|unreachable|metric 4096|wpand-)/gm)?.sort() ?? [];
}

async function fullRouterOf(lab: Lab) {
  const { router, lan } = await wireRouter(lab);
  await router.shell("ip address add 192.168.7.1/24 dev eth0; echo 2 >/proc/sys/net/ipv6/conf/eth0/accept_ra");
  await lan.shell("ip address add 192.168.7.2/24 dev eth0");
  await router.start("-B", "eth0");
  await router.ctlOutput("form", ...NETWORK);
  await router.ctlOutput("feature", "set", "nat64", "on");
  for (const service of ["routing", "nat64"]) await untilService(router, service, "running", /^[^;]*$/);
  return { router, lan };
}

/** Expects `doctor` to fail for this reason, and runs the command that it gives. */
async function mendAsTold(host: Host, reason: RegExp) {
  const { status, stdout } = await host.ctl("--json", "doctor");
  const { findings } = JSON.parse(stdout) as { findings: { verdict: string; message: string; remedy?: string }[] };
  const finding = findings.find(({ message }) => reason.test(message));
  expect([status, finding?.verdict], stdout).toEqual([1, "problem"]);
  await host.shell(/run "(.*?)"/.exec(finding!.remedy!)![1]!);
}

onEachBorderNcp("a border router on a shared host", (options) => {
  test("what a network manager deletes comes back, and what a kill leaves is cleared", async () => {
    const lab = await openLab(options);
    const { router, lan } = await fullRouterOf(lab);
    await startKea(lab, lan);
    await router.ctlOutput("feature", "set", "dhcpv6-pd", "on");
    await untilService(router, "prefix-delegation", "running");
    const kindsOn = async () => [...new Set((await marksOn(router)).map((line) => /\w+-?$/.exec(line)![0]))].sort();
    const kinds = ["4096", "blackhole", "unreachable", "wpand-"];
    await expect.poll(kindsOn).toEqual(kinds);
    await router.shell(`while ip -6 rule delete iif eth0; do ip -6 rule | grep -q blackhole && [ $((n += 1)) -lt 5 ] || break; done
      ip -6 route flush type unreachable || true; ip -6 route flush metric 4096 || true; nft flush ruleset`);
    await expect.poll(kindsOn).toEqual(kinds);
    for (const address of (await addressesOf(router)).filter((own) => !own.startsWith("fe80")))
      await expect.poll(() => router.shell("ip -6 rule")).toContain(`from ${address} iif eth0 blackhole`);

    // Mending must come to an end, though each repair is itself a change that the daemon hears of.
    await router.shell("ip -6 route flush dev wpan0");
    await expect.poll(() => router.shell("ip -6 route show dev wpan0")).toMatch(/^2001:db8:\S+ .*metric 1 /m);
    await expect.poll(() => router.shell("timeout 1 ip -6 monitor route address rule || true")).toBe("");

    expect(await router.run(...WPAND, "clean-up")).toMatchObject(failedWith(/wpan0 is in use/));
    await router.daemon.stop("SIGKILL");
    expect(await kindsOn()).toEqual(kinds);
    expect(await router.run(...WPAND, "clean-up", "-I", "wpan1")).toMatchObject({ status: 0, stdout: "" });
    expect((await router.run(...WPAND, "clean-up", "-I", "wpan0")).stdout).toMatch(/^removed \d+ leftovers of wpan0/);
    expect(await marksOn(router)).toEqual([]);

    await router.start("-B", "eth0");
    await expect.poll(kindsOn).toEqual(kinds);
    await router.daemon.stop("SIGKILL");
    await router.start();
    expect(await marksOn(router)).toEqual([]);
  });

  test("doctor names a firewall that forwards nothing, with commands that mend it", async () => {
    const lab = await openLab(options);
    const { router, lan } = await fullRouterOf(lab);
    const node = await joinNode(lab);
    const address = await routableAddressOf(node);
    const server = /translates (\S+)\/96/.exec((await serviceOf(router, "nat64"))!.detail)![1]! + "192.168.7.2";
    // As Docker leaves it.
    await router.shell(`for tool in iptables-nft ip6tables-nft; do
      $tool -N DOCKER-USER; $tool -A DOCKER-USER -j RETURN; $tool -A FORWARD -j DOCKER-USER
      $tool -A FORWARD -o docker0 -m conntrack --ctstate RELATED,ESTABLISHED -j ACCEPT
      $tool -A FORWARD -i docker0 ! -o docker0 -j ACCEPT; $tool -P FORWARD DROP; done`);
    await mendAsTold(router, /routing is off: the firewall \(ip6tables FORWARD\) drops packets from eth0 to wpan0/);
    await untilPings(lan, address);
    await mendAsTold(router, /nat64 is off: the firewall/);
    await untilPings(node, server);

    await router.shell(`nft 'add table inet own; add chain inet own through { type filter hook forward priority 0; }
      add rule inet own through ct state established,related accept; add rule inet own through reject'`);
    for (const service of ["routing", "nat64"])
      await mendAsTold(router, new RegExp(`${service} is off: .*inet own through`));
    await untilPings(lan, address);
    await untilPings(node, server);
    for (const service of ["routing", "nat64"]) await untilService(router, service, "running", /^[^;]*$/);
  });
});

test("the status names each switch and address that is taken from a running service", async () => {
  const { router } = await fullRouterOf(await openLab(SIMULATOR));
  await router.shell("echo 0 >/proc/sys/net/ipv4/conf/eth0/forwarding");
  await mendAsTold(router, /nat64 is off: eth0 forwards no IPv4/);
  await router.shell("ip -4 address flush dev eth0; echo 1 >/proc/sys/net/ipv6/conf/eth0/accept_ra");
  const report = await router.ctl("doctor");
  expect(report.stdout).toMatch(/warning +border router: nat64 is running.*\n.*eth0 needs an IPv4 address/);
  expect(report.stdout).toMatch(/warning +border router: routing is running.*\n.*accept_ra=2/);
  await router.shell("echo 1 >/proc/sys/net/ipv6/conf/eth0/disable_ipv6");
  await untilService(router, "routing", "off");
  await mendAsTold(router, /routing is off: IPv6 is disabled on eth0/);
  await untilService(router, "routing", "running");
});

test.runIf(hasOtherUsers)("doctor reads the rules of the older iptables too", async ({ skip }) => {
  const { router } = await borderRouterOf(await openLab(SIMULATOR));
  if ((await router.run("ip6tables-legacy", "-P", "FORWARD", "DROP")).status !== 0) skip("the kernel lacks it");
  await router.shell(
    "ip6tables-legacy -N own; ip6tables-legacy -A own -i wpan+ -j ACCEPT; ip6tables-legacy -A FORWARD -j own",
  );
  await mendAsTold(router, /\(ip6tables-legacy FORWARD\) drops packets from eth0 to wpan0/);
  expect((await router.ctl("doctor")).stdout).not.toMatch(/firewall/);
});

test("an Avahi that leaves the LAN out is named", async () => {
  const { router } = await wireAvahis(await openLab(SIMULATOR), "deny-interfaces=eth0");
  await router.start("-B", "eth0");
  await router.ctlOutput("form", ...NETWORK);
  for (const service of ["border-agent", "srp-server"])
    await untilService(router, service, "off", /^Avahi does not listen on eth0; see allow-interfaces/);
});

test("the shipped kernel settings leave the host its default route", async () => {
  const lab = await openLab();
  const [host, lan] = await Promise.all([lab.addMachine(), lab.addMachine()]);
  await plugLan(host, lan);
  const index = String(parseInt(await lan.shell("ip -o link show eth0")));
  const advertise = async () => {
    await lan.run(process.execPath, "-e", ADVERTISE, index);
    return host.shell("ip -6 route show default");
  };
  await expect.poll(advertise).toMatch(/via fe80:/);
  await host.shell(`sysctl -p ${resolve("etc/examples/60-wpand-border-router.conf")}`);
  expect(await host.shell("sysctl -n net.ipv6.conf.all.forwarding; ip -6 route show default")).toMatch(
    /^1\ndefault via/,
  );
});

onEachNcp("a host that is no border router", (options) => {
  test("uses another node's uplink only while it has none of its own", async () => {
    const lab = await openLab(options);
    const [[other, host], lan] = await Promise.all([pairOf(lab), lab.addMachine()]);
    await other.ctlOutput("add-route", "::", "-l", "0", "-p", "1");
    await other.ctlOutput("add-route", "fc00::", "-l", "7");
    await other.ctlOutput("add-route", "2001:db8:1::", "-l", "48");
    const ways = () =>
      Promise.all(["2001:db8:2::1", "fd12::1", "2001:db8:1::1"].map((to) => linkFor(host, to).catch(String)));
    await expect.poll(ways).toEqual(["wpan1", "wpan1", "wpan1"]);
    await plugLan(host, lan);
    await host.shell("ip -6 route add default via fe80::1 dev eth0");
    await expect.poll(ways).toEqual(["eth0", "eth0", "wpan1"]);
    await host.shell("ip link set eth0 down");
    await expect.poll(ways).toEqual(["wpan1", "wpan1", "wpan1"]);
  });

  test("switches IPv6 on for its own interface alone", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    await host.shell("echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6");
    await host.start();
    await host.ctlOutput("form", ...NETWORK);
    await expectPings(await joinNode(lab), host);
    expect(await host.shell("sysctl -n net.ipv6.conf.default.disable_ipv6")).toBe("1\n");
  });
});

test("where it may not switch IPv6 on, doctor gives the command", async () => {
  const host = await (await openLab()).addHost();
  await host.shell("echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6");
  await host
    .spawn(withOwnFiles(host.daemonCommand(), READ_ONLY))
    .printed(/IPv6 is disabled on wpan0[^]*state: offline/);
  await host.ctlOutput("form", ...NETWORK);
  await mendAsTold(host, /^IPv6 is disabled on wpan0/);
  await expect.poll(() => addressesOf(host)).toContain(await host.text("IPv6:MeshLocalAddress"));
});
