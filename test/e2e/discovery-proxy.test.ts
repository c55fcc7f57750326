import { expect, test } from "vitest";
import { type Avahi, SEND } from "../../scripts/lab/avahi.js";
import type { Host } from "../../scripts/lab/host.js";
import type { LabOptions } from "../../scripts/lab/lab.js";
import type { DnsAddress, DnsInstance } from "../../src/api/index.js";
import { MAX_LOOKUPS } from "../../src/daemon/border-router/mdns/discovery-proxy.js";
import { DiscoveryP } from "../../src/radio/spinel/discovery-properties.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { wireAvahis } from "../support/avahi.js";
import { hex } from "../support/bytes.js";
import { chipOf } from "../support/datasets.js";
import { joinNode, onEachBorderNcp, untilService } from "../support/lan.js";
import { NETWORK, openLab } from "../support/mesh.js";

const DOMAIN = ".default.service.arpa.";
const MATTER = "_matter._tcp";
const ODD_LABEL = String.raw`Küche 2.0 \046 "$(id)" <b>`;

function summary({ label, info }: Partial<DnsInstance>, addresses: DnsAddress[]) {
  const [host, port, txt] = [info?.hostName, info?.port, String(info?.txtData)];
  return { label, host, port, txt, addresses: addresses.map(({ address }) => address) };
}

function seekerOn({ wpan: { dns } }: Host) {
  return {
    async browse(type: string) {
      const { instances, addresses } = await dns.browse(type + DOMAIN);
      return summary(instances[0] ?? {}, addresses);
    },
    async resolve(label: string, type: string) {
      const response = await dns.resolveService(label, type + DOMAIN);
      return summary(response, response.addresses);
    },
  };
}

/** On a busy machine Avahi can rename itself to laptop-2, though it has no rival. */
async function laptopName(avahi: Avahi) {
  const asking = avahi.spawn(...SEND, "--dest=org.freedesktop.Avahi", "/", "org.freedesktop.Avahi.Server.GetHostName");
  return /"(laptop(-\d+)?)"/.exec((await asking.ended).stdout)![1]!;
}

async function proxyOf(options: LabOptions) {
  // The LAN's answers do not speed up with the firmware's timers.
  const lab = await openLab({ ...options, speed: 1 });
  const site = await wireAvahis(lab);
  await site.lan.shell("for a in 2001:db8::8/64 2001:db8::9/64 192.0.2.9/24; do ip address add $a dev eth0; done");
  await site.router.shell("ip address add 192.0.2.1/24 dev eth0");
  await site.router.start("-B", "eth0");
  await site.router.ctlOutput("form", ...NETWORK);
  await untilService(site.router, "discovery-proxy", "running");
  return { ...site, lab };
}

onEachBorderNcp(
  "the discovery proxy",
  (options) => {
    test("finds the LAN's services by type, subtype and name, and again after an NCP reset", async () => {
      const { lab, router, browser } = await proxyOf(options);
      const [seeker] = await Promise.all([
        joinNode(lab).then(seekerOn),
        browser.publish("-s", "hub", MATTER, "5540", "SII=5000", "T=1", `--subtype=_I1234._sub.${MATTER}`),
        browser.publish("-s", "other hub", MATTER, "5541"),
        browser.publish("-s", ODD_LABEL, "_ota._udp", "80"),
      ]);
      // The laptop also has an address from the router's advertisements.
      const addresses = expect.arrayContaining(["2001:db8::8", "2001:db8::9"]) as string[];
      const hub = {
        label: "hub",
        host: (await laptopName(browser)) + DOMAIN,
        port: 5540,
        txt: "\x08SII=5000\x03T=1",
        addresses,
      };
      await expect.poll(() => seeker.browse(`_I1234._sub.${MATTER}`), { timeout: 90_000 }).toEqual(hub);
      expect(await seeker.resolve("hub", MATTER)).toEqual(hub);
      expect(await seeker.browse("_ota._udp")).toEqual({ ...hub, label: ODD_LABEL, port: 80, txt: "\0" });
      for (const label of ["other hub", "hub"])
        await expect.poll(async () => (await seeker.browse(MATTER)).label).toBe(label);

      router.radio.reset();
      await router.daemon.printed(/NCP.*reset[^]*discovery-proxy is running/);
      await expect.poll(() => seeker.resolve("hub", MATTER), { timeout: 90_000 }).toEqual(hub);
      expect(router.daemon.stderr).not.toContain("cannot look up");
    });
  },
  ["OT_NEW_NCP"],
);

test("the discovery proxy waits for a late service, refuses what is past its limits, and frees each lookup", async () => {
  const { router, avahi, browser } = await proxyOf({ hasBorderRouting: true });
  const chip = chipOf(router);
  const monitor = avahi.spawn("dbus-monitor", "--system", "type=method_return", "type=method_call");
  await monitor.printed(/NameLost/);
  const count = (pattern: RegExp) => monitor.stdout.match(pattern)?.length ?? 0;
  const opened = () => count(/object path ".*RecordBrowser/g);
  const open = () => opened() - count(/RecordBrowser; member=Free/g);
  const origin = { index: 2, context: hex("903bad6057550000") };
  const browsing = (type: string) => ({ type: Buffer.from(type, "latin1"), subtype: undefined, ...origin });
  const results: object[] = [];
  const keep = (result: object) => void results.push(result);
  chip.onSet(DiscoveryP.dnssdBrowseResult, keep);
  chip.onSet(DiscoveryP.dnssdTxtResult, keep);
  chip.onSet(DiscoveryP.dnssdIpv4Result, keep);

  const big = { ...browsing("_late._udp"), instance: Buffer.from("big") };
  chip.notify(Command.inserted, DiscoveryP.dnssdBrowser, big);
  chip.notify(Command.inserted, DiscoveryP.dnssdTxtResolver, big);
  await browser.publish("-s", "big", "_late._udp", "1", ...["a", "b", "c", "d", "e"].map((key) => key.repeat(250)));
  await router.daemon.printed(/cannot look up big\._late\._udp\.local\. for the mesh: .* more than 1024 bytes/);
  await expect.poll(() => results).toEqual([{ ...big, ttl: 10 }]);

  const types = ["", "..", "_\xff._udp", "x".repeat(64), ...Array.from({ length: 200 }, (_, at) => `_no${at}._udp`)];
  for (const type of types) chip.notify(Command.inserted, DiscoveryP.dnssdBrowser, browsing(type));
  await expect.poll(open).toBeGreaterThan(MAX_LOOKUPS / 2);
  for (const type of types) chip.notify(Command.removed, DiscoveryP.dnssdBrowser, browsing(type));
  await expect.poll(open).toBe(0);

  const request = { host: Buffer.from(await laptopName(browser)), ...origin };
  chip.notify(Command.inserted, DiscoveryP.dnssdIpv4Resolver, request);
  await expect.poll(() => results[1]).toEqual({ ...request, addresses: [{ address: "::ffff:c000:209", ttl: 10 }] });
  expect(opened()).toBeLessThanOrEqual(MAX_LOOKUPS + 3);
});
