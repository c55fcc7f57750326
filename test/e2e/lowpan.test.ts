import { expect, it } from "vitest";
import type { NetworkOptions } from "../../src/api/index.js";
import { callbacksOf, collect, IDENTITY, PARAMS, WAIT } from "../support/lowpan.js";
import { expectPings, hasCapability, KEY, leaderOf, NETWORK, onEachNcp, onFirmware, openLab } from "../support/mesh.js";

onEachNcp("Lowpan1", (options) => {
  it("goes through form, reset, disabling and leave, and reports each step", async () => {
    const host = await (await openLab(options)).startHost();
    const { lowpan } = host.wpan;
    const seen = await callbacksOf(host);
    const expectStates = async (...states: string[]) => {
      await expect.poll(() => seen.states.at(-1)).toBe(states.at(-1));
      expect(seen.states.splice(0)).toEqual(states);
    };
    expect(await lowpan.getName()).toBe("wpan0");
    expect(await lowpan.getSupportedNetworkTypes()).toEqual(["thread"]);
    expect(await lowpan.getProvisioningParams(true)).toBeUndefined();
    expect([await lowpan.getState(), await lowpan.getRole()]).toEqual(["offline", "detached"]);

    await lowpan.form(PARAMS);
    await expectStates("attaching", "attached");
    expect([await lowpan.getRole(), await lowpan.isProvisioned()]).toEqual(["leader", true]);
    expect(await lowpan.getProvisioningParams()).toStrictEqual(IDENTITY);
    expect(await lowpan.getProvisioningParams(true)).toEqual(PARAMS);
    await expect(lowpan.form({})).rejects.toMatchObject({ code: "Already" });

    await lowpan.reset();
    await expectStates("offline", "attaching", "attached");

    await lowpan.setEnabled(false);
    await expectStates("disabled");
    expect([await lowpan.isEnabled(), await lowpan.getRole()]).toEqual([false, "detached"]);
    for (const refused of [
      () => lowpan.form({}),
      () => lowpan.join(PARAMS),
      () => lowpan.provision(PARAMS),
      () => lowpan.leave(),
      () => lowpan.reset(),
      () => collect(lowpan.createScanner().scan()),
    ])
      await expect(refused()).rejects.toMatchObject({ code: "Disabled" });
    await lowpan.setEnabled(true);
    await expectStates("offline", "attaching", "attached");

    await lowpan.leave(WAIT);
    await expectStates("offline");
    expect(await lowpan.isProvisioned()).toBe(false);
    expect(seen.identities).toStrictEqual([IDENTITY, undefined]);
    expect(seen.roles).toEqual(["leader", "detached", "leader", "detached", "leader", "detached"]);
    expect(seen.errors).toEqual([]);

    seen.unregister();
    await lowpan.setEnabled(false);
    expect(seen.states).toEqual([]);
  });

  it("refuses bad parameters in the reply, and changes nothing", async () => {
    const host = await (await openLab(options)).startHost();
    const { lowpan } = host.wpan;
    const seen = await callbacksOf(host);
    const cases: ["form" | "join" | "provision", NetworkOptions, RegExp][] = [
      ["join", IDENTITY, /no credential/],
      ["provision", IDENTITY, /no credential/],
      ["provision", { networkKey: PARAMS.networkKey }, /no network is named/],
      ["join", { ...PARAMS, networkKey: Buffer.alloc(15) }, /32 hex digits/],
      ["form", { channel: 27 }, /no channel 27/],
      ["form", { channels: [43] }, /"43" is not a whole number from 0 to 31/],
      ["form", { panId: 0xffff }, /broadcast/],
      ["form", { panId: 0x10000 }, /Form/],
      ["form", { networkName: "seventeen letters" }, /1 to 16 bytes/],
      ["form", { nodeType: "end-device" }, /only a router/],
    ];
    for (const [way, network, message] of cases) {
      await expect(lowpan[way](network)).rejects.toThrow(message);
      await expect(lowpan[way](network)).rejects.toMatchObject({ code: "InvalidArgument" });
    }
    // With no network a leave does nothing, so it does not drop a preset field either.
    await host.wpan.set("Network:Name", "kept");
    await lowpan.leave(WAIT);
    expect(await host.wpan.get("Network:Name")).toBe("kept");
    expect(seen).toMatchObject({ states: [], identities: [], errors: [] });
  });

  it("joins a network by name, reports one that is not there, and forms clear of it", async () => {
    const lab = await openLab(options);
    const [leader, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const { lowpan } = host.wpan;
    const seen = await callbacksOf(host);
    const { networkName, networkKey } = PARAMS;

    await lowpan.join({ networkName: "elsewhere", networkKey, channel: 15 });
    await expect.poll(() => seen.errors).toMatchObject([{ code: "NoPeer" }]);
    expect(seen).toMatchObject({ states: ["attaching", "offline"], identities: [] });

    await lowpan.join({ networkName, networkKey, channels: [14, 15], nodeType: "end-device" }, WAIT);
    expect(await lowpan.status()).toMatchObject({ state: "attached", role: "end-device", identity: IDENTITY });
    await expectPings(host, leader);

    await lowpan.leave(WAIT);
    const formed: unknown = JSON.parse(await host.ctlOutput("lowpan", "form", "-m", "15-16", "--json"));
    expect(formed).toMatchObject({ state: "attached", role: "leader", identity: { channel: 16 } });
  });

  it("provisions with no peer near, and with one", async () => {
    const lab = await openLab(options);
    const [first, second] = await Promise.all([lab.startHost(), lab.startHost()]);
    const { networkName, networkKey } = PARAMS;
    const asChild = { networkName, networkKey, channel: 15, nodeType: "end-device" } as const;
    await expect(second.wpan.lowpan.provision(asChild, WAIT)).rejects.toMatchObject({ code: "NoPeer" });
    await second.wpan.lowpan.provision({ ...PARAMS, nodeType: "end-device" }, WAIT);
    expect(await second.wpan.lowpan.status()).toMatchObject({ state: "attaching", identity: IDENTITY });

    expect(await first.ctlOutput("lowpan", "provision", ...NETWORK)).toMatch(/^Network: +"test-net"$/m);
    await expect.poll(() => first.wpan.lowpan.getRole()).toBe("leader");
    await expect.poll(() => second.wpan.lowpan.getRole()).toBe("end-device");

    await second.wpan.lowpan.leave(WAIT);
    await second.wpan.lowpan.provision({ networkName, networkKey, channels: [15] }, WAIT);
    expect(await second.wpan.lowpan.status()).toMatchObject({ state: "attached", identity: IDENTITY });
    await expectPings(second, first);
  });

  it("lets a leave end a join that still waits behind a scan", async () => {
    const host = await (await openLab(options)).startHost();
    const { lowpan } = host.wpan;
    const seen = await callbacksOf(host);
    const scan = lowpan.createScanner().energyScan();
    await scan.next();
    await lowpan.join(PARAMS);
    await expect(lowpan.form({})).rejects.toMatchObject({ code: "Busy" });
    await lowpan.leave(WAIT);
    await scan.return();
    expect(await lowpan.status()).toMatchObject({ state: "offline", provisioned: false });
    expect(seen.errors).toMatchObject([{ code: "Canceled" }]);
  });

  it("keeps the channels, the results and the stopping of scanners apart", async () => {
    const lab = await openLab(options);
    const [, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const create = (...channels: number[]) => Object.assign(host.wpan.lowpan.createScanner(), { channels });
    const stopped = create();
    const [readings, networks, none] = await Promise.all([
      collect(create(11, 26).energyScan()),
      collect(create(14, 15).scan()),
      collect(create(20).scan()),
      (async () => {
        const channels = [];
        for await (const { channel } of stopped.energyScan()) {
          channels.push(channel);
          stopped.stop();
        }
        expect(channels).toEqual([11]);
      })(),
    ]);
    expect(readings.map(({ channel }) => channel)).toEqual([11, 26]);
    expect(networks).toMatchObject([IDENTITY]);
    expect(none).toEqual([]);
    await expect(collect(create(27).scan())).rejects.toMatchObject({ code: "InvalidArgument" });
    const signal = AbortSignal.abort(new Error("enough"));
    await expect(collect(create().scan({ signal }))).rejects.toThrow("enough");
  });

  it("is in wpanctl", async () => {
    const host = await leaderOf(await openLab(options));
    expect(await host.ctlOutput("lowpan", "status")).toMatch(
      /^State: +attached\nRole: +leader\nNetwork: +"test-net"$/m,
    );
    expect(await host.ctlOutput("lowpan", "params")).not.toContain(KEY.toUpperCase());
    expect(await host.ctlOutput("lowpan", "params", "--credential")).toContain(KEY.toUpperCase());
    expect(await host.ctlOutput("lowpan", "disable")).toMatch(/^State: +disabled$/m);
    const refused = await host.ctl("lowpan", "form");
    expect([refused.status, refused.stdout]).toEqual([3, ""]);
    expect(JSON.parse(await host.ctlOutput("lowpan", "enable", "--json"))).toMatchObject({ enabled: true });
  });
});

it("is in the fault state while the NCP is mute, which a reset ends and a leave does not", async () => {
  const host = await leaderOf(await openLab());
  const { lowpan } = host.wpan;
  host.radio.isMute = true;
  await lowpan.reset();
  await expect.poll(() => lowpan.getState()).toBe("fault");
  await expect(lowpan.leave()).rejects.toMatchObject({ code: "InvalidState" });
  expect(await lowpan.status()).toMatchObject({ state: "fault", role: "detached", identity: IDENTITY });
  const seen = await callbacksOf(host);
  host.radio.isMute = false;
  await lowpan.reset(WAIT);
  await expect.poll(() => seen.states).toEqual(["offline", "attaching", "attached"]);
});

onFirmware("Lowpan1's exceptions", (options) => {
  it("reports a wrong key as a provision exception", async () => {
    const lab = await openLab(options);
    const [, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const seen = await callbacksOf(host);
    await host.wpan.lowpan.join({ ...PARAMS, networkKey: Buffer.alloc(16, 7) });
    await expect.poll(() => seen.errors).toMatchObject([{ code: "WrongKey" }]);
    expect(await host.wpan.lowpan.status()).toMatchObject({ state: "offline", provisioned: false });
  });

  it("gives up the fields that provision made up, once it meets the real network", async ({ skip }) => {
    // Firmware of 2026 waits five minutes before it applies the newer dataset.
    const lab = await openLab({ ...options, speed: 10 });
    const [real, early] = await Promise.all([lab.startHost(), lab.startHost()]);
    skip(await hasCapability(real, "NET_THREAD_1_0"), "firmware of 2018 never settles on one mesh-local prefix");
    await real.wpan.form({ ...PARAMS, meshLocalPrefix: "fd12:3456::" });
    await real.wpan.lowpan.setEnabled(false);
    await early.wpan.lowpan.provision(PARAMS, WAIT);
    await expect.poll(() => early.wpan.lowpan.getRole()).toBe("leader");
    expect(await early.text("IPv6:MeshLocalPrefix")).not.toBe("fd12:3456::/64");
    await real.wpan.lowpan.setEnabled(true);
    await expect.poll(() => early.text("IPv6:MeshLocalPrefix")).toBe("fd12:3456::/64");
    await expectPings(early, real);
  });
});
