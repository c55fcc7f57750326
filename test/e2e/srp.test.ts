import { assert, expect, test } from "vitest";
import type { LabOptions } from "../../scripts/lab/lab.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { utf8 } from "../../src/radio/spinel/codec.js";
import { DiscoveryP } from "../../src/radio/spinel/discovery-properties.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import { ask, askRaw, wireAvahis } from "../support/avahi.js";
import { hex } from "../support/bytes.js";
import { onEachBorderNcp, plugLan, routableAddressOf, untilPings, untilService } from "../support/lan.js";
import { NETWORK, openLab } from "../support/mesh.js";
import { Device, KEY_TYPE, type Registration, srpServerOf } from "../support/srp.js";

const MATTER = "_matter._tcp";
const STREAM_CLI = 0x75;
const LAMP = { instance: "lamp", type: MATTER, port: 5540 };
const BULB: Registration = { host: "bulb", addresses: ["2001:db8::1"], services: [LAMP] };

async function proxyOf(options: LabOptions, avahiSettings?: string) {
  // Avahi's probing does not speed up with the firmware's timers.
  const lab = await openLab({ ...options, speed: 1 });
  const site = await wireAvahis(lab, avahiSettings);
  await site.router.start("-B", "eth0");
  await site.router.ctlOutput("form", ...NETWORK);
  const device = await Device.near(lab, site.router);
  const advertises = (what: string) =>
    untilService(site.router, "srp-server", "running", new RegExp(`^advertises ${what} on eth0$`));
  await advertises("0 services of 0 hosts");
  return { ...site, device, advertises };
}

onEachBorderNcp("the advertising proxy", (options) => {
  test("a service resolves on the LAN, is updated, and goes when it is withdrawn", async () => {
    const { router, lan, browser, device, advertises } = await proxyOf(options);
    const local = ["fe80::1", await router.text("IPv6:MeshLocalAddress")];
    const lamp = { ...LAMP, priority: 3, weight: 4, txt: Buffer.from("\x08SII=5000"), subtypes: ["_I1234", "_L56"] };
    const bulb = { host: "bulb", addresses: ["2001:db8::1", "fd00:1::1", ...local], services: [lamp] };
    const addresses = async () =>
      (await ask(lan, "bulb.local", "aaaa")).map((record) => record.kind === "aaaa" && record.address).sort();
    const keyOf = async (name: string) => (await askRaw(lan, name, KEY_TYPE)).includes(device.key);
    const watcher = browser.spawn("avahi-browse", "-pk", MATTER);

    expect(await device.register(bulb)).toBe("ok");
    await advertises("1 service of 1 host");
    await browser.untilBrowsed(`_L56._sub.${MATTER}`, {
      name: "lamp",
      host: "bulb.local",
      port: 5540,
      txt: '"SII=5000"',
    });
    await expect.poll(addresses).toEqual(["2001:db8::1", "fd00:1::1"]);
    await expect.poll(() => ask(lan, `lamp.${MATTER}.local`, "srv")).toMatchObject([{ priority: 3, weight: 4 }]);
    for (const name of ["bulb.local", `lamp.${MATTER}.local`]) await expect.poll(() => keyOf(name)).toBe(true);

    const changed = { ...lamp, port: 5541, txt: Buffer.from("\x03T=1") };
    expect(await device.register({ ...bulb, addresses: ["2001:db8::2"], services: [changed] })).toBe("ok");
    await browser.untilBrowsed(MATTER, { address: "2001:db8::2", port: 5541, txt: '"T=1"' });
    await expect.poll(addresses).toEqual(["2001:db8::2"]);
    expect(watcher.stdout).not.toMatch(/^-/m);

    expect(await device.register({ ...bulb, services: [{ ...lamp, isWithdrawn: true }] })).toBe("ok");
    await watcher.printed(/^-;eth0;IPv6;lamp;/m);
    await expect.poll(() => keyOf(`lamp.${MATTER}.local`)).toBe(true);
    expect(await device.register({ ...bulb, leaseSeconds: 0 })).toBe("ok");
    await advertises("0 services of 0 hosts");
    expect([await addresses(), await keyOf("bulb.local")]).toEqual([[], false]);
  });

  test("a conflict is reported to the device, and nothing of that update stays", async () => {
    const { lan, browser, device, advertises } = await proxyOf(options);
    await browser.publish("-s", "lamp", MATTER, "1");
    const other = { ...LAMP, instance: "other" };
    expect(await device.register({ ...BULB, services: [other, LAMP] })).toBe("conflict");
    for (const host of ["laptop", "router"])
      expect(await device.register({ host, addresses: ["2001:db8::1", "2001:db8::2"], services: [other] })).toBe(
        "conflict",
      );
    await advertises("0 services of 0 hosts");
    expect(await askRaw(lan, `other.${MATTER}.local`, KEY_TYPE)).toHaveLength(0);

    expect(await device.register({ ...BULB, services: [other] })).toBe("ok");
    expect(await device.register({ ...BULB, services: [{ ...other, port: 1 }, LAMP] })).toBe("conflict");
    await advertises("1 service of 1 host");
    await expect.poll(() => ask(lan, `other.${MATTER}.local`, "srv")).toMatchObject([{ port: LAMP.port }]);
  });

  test("names and TXT stay data, and what cannot be published is refused", async () => {
    const { router, lan, device, advertises } = await proxyOf(options);
    const txt = hex("06 6b3d 00ff2280 01 78");
    const services = ["Küche 1.5 \\ 灯", "\x1b[2J\n"].map((instance) => ({ ...LAMP, instance, txt }));
    expect(await device.register({ ...BULB, services })).toBe("ok");
    for (const name of ["Küche 1\\.5 \\\\ 灯", "\\027[2J\\010"])
      await expect.poll(() => ask(lan, `${name}.${MATTER}.local`, "txt")).toMatchObject([{ data: txt }]);

    for (const bad of [{ instance: hex("ff c0 80") }, { type: "_dns-sd._sctp" }])
      expect(await device.register({ ...BULB, services: [{ ...LAMP, ...bad }] })).toBe("refused");
    await router.daemon.printed(/cannot advertise \\255\\192\\128\._matter\._tcp\.local\.: .*UTF-8/);
    await advertises("2 services of 1 host");
    expect(router.daemon.stderr).not.toMatch(/srp-server is off/);
  });

  test(
    "after every mishap there is a new server, which devices notice, and it works",
    { timeout: 300_000 },
    async () => {
      const { router, lan, avahi, device, advertises } = await proxyOf(options);
      const badFrames = [
        async () => {
          await router.wpan.set("Interface:Up", false);
          await untilService(router, "srp-server", "waiting", /not attached/);
          await router.wpan.set("Interface:Up", true);
        },
        () => avahi.stop("SIGKILL").then(() => avahi.start()),
        () => router.daemon.stop("SIGKILL").then(() => router.start("-B", "eth0")),
        () => router.shell("ip link delete eth0").then(() => plugLan(router, lan)),
        () => {
          router.radio.reset();
          return router.daemon.printed(/NCP.*reset/);
        },
      ];
      for (const mishap of badFrames) {
        expect(await device.register(BULB)).toBe("ok");
        await expect.poll(() => ask(lan, "bulb.local", "aaaa")).toHaveLength(1);
        const before = await srpServerOf(router);
        await mishap();
        await advertises("0 services of 0 hosts");
        await expect.poll(async () => (await srpServerOf(router))?.port ?? before!.port).not.toBe(before!.port);
      }
      expect(await device.register(BULB)).toBe("ok");
      await router.daemon.stop();
      expect(await ask(lan, "bulb.local", "aaaa")).toEqual([]);
      if (device.node) await expect.poll(() => srpServerOf(device.node!)).toBeUndefined();
    },
  );

  if (!options.firmware) return;

  test.for(["the LAN link", "Thread"])(
    "the firmware outlives more withdrawals than its buffer holds when %s goes down",
    { timeout: 300_000 },
    async (what) => {
      const { router, device } = await proxyOf(options);
      for (let index = 0; index < 12; index++) {
        const name = `${"x".repeat(30)}${index}`;
        const registration = { ...BULB, host: name, services: [{ ...LAMP, instance: name }] };
        expect(await new Device(router, device.node).register(registration)).toBe("ok");
      }
      await (what === "Thread" ? router.wpan.set("Interface:Up", false) : router.shell("ip link set eth0 down"));
      await untilService(router, "srp-server", "waiting");
      await router.wpan.set("NCP:TXPower", 0);
      expect(router.daemon.stderr).not.toMatch(/no reply|NCP.*reset/);
    },
  );

  test(
    "OpenThread's client is found and reached, returns after Avahi, and a lease ends",
    { timeout: 300_000 },
    async () => {
      const { lan, avahi, browser, device, advertises } = await proxyOf(options);
      const address = await routableAddressOf(device.node!);
      for (const line of [
        "host name plug",
        "host address auto",
        `service add socket ${MATTER} 5540`,
        "autostart enable",
      ]) {
        const value = utf8.write(`srp client ${line}`);
        device.node!.radio.chip.receive(
          encodeHdlc(encodeFrame({ tid: NO_TID, command: Command.set, property: STREAM_CLI, value })),
        );
      }
      await browser.untilBrowsed(MATTER, { name: "socket", host: "plug.local", address, port: 5540 });
      await untilPings(lan, address);
      await avahi.stop();
      await browser.untilBrowsed(MATTER);
      await avahi.start();
      await browser.untilBrowsed(MATTER, { name: "socket", address });

      expect(await device.register({ ...BULB, leaseSeconds: 30 })).toBe("ok");
      await advertises("2 services of 2 hosts");
      await advertises("1 service of 1 host");
      await browser.untilBrowsed(MATTER, { name: "socket" });
    },
  );
});

test("past Avahi's limits or ours an update is refused, and the rest stays", async () => {
  const { device, advertises } = await proxyOf({ hasBorderRouting: true }, "objects-per-client-max=3");
  const withSubtypes = (length: number) => ({
    ...BULB,
    services: [{ ...LAMP, subtypes: Array.from({ length }, (_, at) => `_${at}`) }],
  });
  expect(await device.register(withSubtypes(27))).toBe("ok");
  expect(await device.register(withSubtypes(28))).toBe("refused");
  const more = ["a", "b"].map((instance) => ({ ...LAMP, instance }));
  expect(await device.register({ ...BULB, services: more })).toBe("refused");
  await advertises("1 service of 1 host");
  expect(await device.register({ ...BULB, services: more.slice(1) })).toBe("ok");
});

test("a context that is zero, or from before a reset, is never answered", async () => {
  const { router, device, advertises } = await proxyOf({ hasBorderRouting: true });
  const { chip } = router.radio;
  assert(chip instanceof SimulatedNcp);
  const request = (host: string, context: Buffer) =>
    chip.notify(Command.inserted, DiscoveryP.dnssdHost, {
      host: Buffer.from(host),
      addresses: ["2001:db8::7"],
      ticket: { id: 99, context },
    });
  const answered: number[] = [];
  chip.faults.intercept = ({ property, value }) =>
    void (property === DiscoveryP.dnssdResult.id && answered.push(value.readUInt32LE(1)));

  request("stale", hex("01020304"));
  router.radio.reset();
  await router.daemon.printed(/NCP.*reset[^]*srp-server is running/);
  request("zero", Buffer.alloc(4));
  expect(await device.register(BULB)).toBe("ok");
  await advertises("1 service of 1 host");
  expect(answered).toEqual([1, 2, 3, 4]);
});

test("a table that stock firmware would find nearly full is named by the status and by doctor", async () => {
  const { router, device } = await proxyOf({ hasBorderRouting: true });
  const txt = Buffer.concat(Array.from({ length: 4 }, () => Buffer.alloc(250, 249)));
  const services = Array.from({ length: 40 }, (_, at) => ({ ...LAMP, instance: `lamp${at}`, txt }));
  expect(await device.register({ ...BULB, services })).toBe("ok");
  await untilService(router, "srp-server", "running", /^advertises 40 services .*, which fill about 85% of the table/);
  expect((await router.ctl("doctor")).stdout).toMatch(/warning .*85% of the table.*\n.*HEAP_EXTERNAL_ENABLE/);
});
