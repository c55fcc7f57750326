import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { LabOptions } from "../../scripts/lab/lab.js";
import type { Program } from "../../scripts/lab/process.js";
import { inPrefix, parsePrefix } from "../../src/thread/ipv6.js";
import { PrefixFlag } from "../../src/thread/network.js";
import { joinNode, onEachBorderNcp, plugLan, untilPings, untilService, wireRouter } from "../support/lan.js";
import { addressesOf, NETWORK, openLab } from "../support/mesh.js";
import {
  offersSeenBy,
  processesOn,
  READ_ONLY,
  startKea,
  startNetworkd,
  startRouter,
  untilWithdrawn,
} from "../support/uplink.js";
import { hasOtherUsers } from "../support/users.js";

const SIMULATOR = { hasBorderRouting: true };
const SERVICE = "prefix-delegation";

async function formedRouter(options: LabOptions, how?: Parameters<typeof startRouter>[1]) {
  const lab = await openLab(options);
  const { router, lan } = await wireRouter(lab);
  const daemon = await startRouter(router, how);
  await router.ctlOutput("form", ...NETWORK);
  const switchOn = () => router.ctlOutput("feature", "set", "dhcpv6-pd", "on");
  return { lab, router, lan, daemon, switchOn };
}

async function untilOffering(router: Host, from = /2001:db8:1:/) {
  const detail = await untilService(router, SERVICE, "running", from);
  const [, subnet = "", delegated = ""] = /^offers (\S+\/64) of ([^\s,]+)/.exec(detail) ?? [];
  return { subnet, delegated };
}

/** The types of the messages that Kea has had, in their order. */
function messagesTo(kea: Program) {
  return [...kea.stdout.matchAll(/ (\w+ )\(type \d+\) received/g)].map(([, type]) => type).join("");
}

async function addressIn(node: Host, subnet: string) {
  const find = async () => (await addressesOf(node)).find((address) => inPrefix(address, parsePrefix(subnet)));
  await expect.poll(find).toBeDefined();
  return (await find())!;
}

onEachBorderNcp("prefix delegation", (options) => {
  test("a prefix from Kea reaches a node, is renewed, follows a change, and leaves with its lease", async () => {
    const { lab, router, lan, switchOn } = await formedRouter(options);
    const hostSettings = () =>
      router.shell("cd /proc/sys/net; grep -s . ipv[46]/conf/eth0/* || ip -o address show eth0");
    const [kea, node] = await Promise.all([startKea(lab, lan), joinNode(lab)]);
    const before = await hostSettings();
    await switchOn();
    const { subnet, delegated } = await untilOffering(router);
    expect(delegated).toBe(subnet.replace("/64", "/56"));
    await untilPings(lan, await addressIn(node, subnet));
    expect((await offersSeenBy(node))[subnet]).toBe(PrefixFlag.onMesh | PrefixFlag.slaac | PrefixFlag.preferred);
    expect(await router.shell("ip -6 route")).toContain(`unreachable ${delegated} `);

    await kea.printed(/(PD_LEASE_RENEW[^]*){2}/);
    expect(messagesTo(kea)).toMatch(/^(SOLICIT )+(REQUEST )+(RENEW )+$/);
    const leased = [...kea.stdout.matchAll(/prefix (\S+) and iaid=1 has been allocated/g)];
    expect(new Set(leased.map(([, prefix]) => prefix))).toEqual(new Set([delegated]));
    expect(await hostSettings()).toBe(before);
    await router.shell(`ip -6 route delete unreachable ${delegated}`);
    await expect.poll(() => router.shell("ip -6 route")).toContain(`unreachable ${delegated} `);

    await kea.stop();
    const next = await startKea(lab, lan, { pool: "2001:db8:2::", length: 60, seconds: 6 });
    const changed = await untilOffering(router, /2001:db8:2:\S*\/60/);
    await addressIn(node, changed.subnet);
    await untilWithdrawn(node, subnet);

    await next.stop();
    await untilWithdrawn(node, changed.subnet);
    await untilService(router, SERVICE, "waiting", /no DHCPv6 server on eth0/);
    expect(await router.shell("ip -6 route")).not.toMatch(/unreachable/);
  });

  test("it comes back after an NCP reset, a change of the LAN link and a kill, and is undone at exit", async () => {
    const { lab, router, lan, daemon, switchOn } = await formedRouter(options);
    const [kea, node] = await Promise.all([startKea(lab, lan, { length: 64 }), joinNode(lab)]);
    await switchOn();
    const { subnet } = await untilOffering(router);
    const resumes = async () => {
      expect((await untilOffering(router)).subnet).toBe(subnet);
      await untilPings(lan, await addressIn(node, subnet));
    };
    router.radio.reset();
    await daemon.printed(/NCP.*reset/);
    await router.reaches("associated");
    await resumes();

    await router.shell("ip -6 address flush dev eth0");
    await untilService(router, SERVICE, "waiting", /no IPv6 link-local address/);
    await untilWithdrawn(node, subnet);
    await lan.shell("ip -6 route flush proto ra");
    await router.shell("ip address add fe80::77/64 dev eth0");
    await resumes();

    await kea.stop();
    await router.shell("ip link delete eth0");
    await untilService(router, SERVICE, "waiting", /no interface eth0/);
    await plugLan(router, lan);
    const second = await startKea(lab, lan, { pool: "2001:db8:2::" });
    const last = await untilOffering(router, /2001:db8:2:/);
    await daemon.stop("SIGKILL");
    const restarted = await startRouter(router);
    expect(await untilOffering(router, /2001:db8:2:/)).toEqual(last);
    expect(messagesTo(second)).toMatch(/^(REBIND )+(RENEW )*REBIND (REBIND |RENEW )*$/);
    await untilPings(lan, await addressIn(node, last.subnet));

    await router.ctlOutput("feature", "set", "dhcpv6-pd", "off");
    await second.printed(/was released properly/);
    await untilWithdrawn(node, last.subnet);
    await switchOn();
    expect(await untilOffering(router, /2001:db8:2:/)).toEqual(last);
    expect((await restarted.stop()).status).toBe(0);
    await second.printed(/(was released properly[^]*){2}/);
    await untilWithdrawn(node, last.subnet);
    await expect.poll(() => processesOn(router)).toEqual([]);
    expect(await router.shell("ip -6 route")).not.toMatch(/unreachable|2001:db8:/);
  });
});

test.runIf(hasOtherUsers).each(["systemd-networkd", "wpand"])(
  "it runs beside systemd-networkd's own DHCPv6 client, when %s is first",
  async (first) => {
    const { lab, router, lan, switchOn } = await formedRouter(SIMULATOR);
    const kea = await startKea(lab, lan);
    const rules = await router.shell("ip -6 rule");
    const startHostClient = async () => {
      await startNetworkd(router);
      await expect.poll(() => router.shell("ip -6 address show dev eth0")).toMatch(/inet6 2001:db8::1\w\w\/128/);
    };
    if (first === "systemd-networkd") await startHostClient();
    await switchOn();
    const { delegated } = await untilOffering(router);
    if (first === "wpand") await startHostClient();

    const since = kea.stdout.length;
    for (const lease of [`prefix ${delegated}`, "address 2001:db8::1"])
      await expect.poll(() => kea.stdout.slice(since)).toMatch(new RegExp(`LEASE_RENEW.* ${lease}`));
    expect(await router.shell("ss -Hlunp sport = 546")).toMatch(/^.*systemd-network.*\n$/);
    expect((await untilOffering(router)).delegated).toBe(delegated);
    await expect.poll(() => router.shell("ip -6 rule")).toContain(rules.split("\n")[1]);
  },
);

test.runIf(hasOtherUsers)("it works without root, on a read-only file system", async () => {
  const how = { setUp: READ_ONLY, args: ["-u", "nobody"] };
  const { lab, router, lan, switchOn } = await formedRouter(SIMULATOR, how);
  await startKea(lab, lan);
  await switchOn();
  expect((await untilOffering(router)).delegated).toMatch(/\/56$/);
});
