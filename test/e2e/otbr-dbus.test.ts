// ot-br-posix's D-Bus API. Who may call what is in access.test.ts.
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { NameFlag, RequestNameReply } from "dbus-next";
import { describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { outputOf } from "../../scripts/lab/process.js";
import type { Bus } from "../../src/dbus/bus.js";
import { type Message, MessageType } from "../../src/dbus/message.js";
import { HdlcDecoder } from "../../src/radio/hdlc/decoder.js";
import { Command, decodeFrame } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import type { Property } from "../../src/radio/spinel/property.js";
import { decodeDataset, ONE_SECOND } from "../../src/thread/dataset.js";
import { wireAvahis } from "../support/avahi.js";
import { connectAs } from "../support/callers.js";
import { addCommissioning } from "../support/commissioning.js";
import { activeOf, chipOf, DATASET, datasetWith, NEW_KEY, nodeOf, pendingOf } from "../support/datasets.js";
import { onEachBorderNcp, untilService } from "../support/lan.js";
import { isOld, KEY, onEachNcp, openLab } from "../support/mesh.js";
import { addStatistics, countFrom, OTBR_INTERFACE, otbrClient } from "../support/otbr-dbus.js";
import { Device } from "../support/srp.js";

const NAME = `${OTBR_INTERFACE}.wpan0`;
const OTHER_NETWORK = { networkName: "other", networkKey: NEW_KEY, panId: 0x4321, channel: 20 };
const hex = (text: string) => Buffer.from(text, "hex");

/** From ot-br-posix's source. */
const SIGNATURES = `DeviceRole s, Dhcp6PdState s, LinkMode (bbb), ExtendedAddress t, ExternalRoutes a((ayy)qybb),
  ActiveDatasetTlvs ay, PendingDatasetTlvs ay, NetworkKey ay, NetworkName s, PanId q, ExtPanId t, Channel q,
  MeshLocalPrefix ay, Rloc16 q, RouterID y, PartitionID u, LeaderData (uyyyy), LocalLeaderWeight y, NetworkData ay,
  StableNetworkData ay, OnMeshPrefixes a((ayy)qybbbbbbbbb), ChildTable a(tuuqqyyyyqqbbbb),
  NeighborTable a(tuquuyyyqqqbbbb), Eui64 t, LinkSupportedChannelMask u, LinkPreferredChannelMask u, InstantRssi y,
  RadioTxPower y, RadioRegion s, CcaFailureRate q, ChannelMonitorSampleCount u, ChannelMonitorAllChannelQualities a(yq),
  LinkCounters (${"u".repeat(32)}), Ip6Counters (uuuu), RadioCoexMetrics (${"u".repeat(18)}b), OtbrVersion s,
  OtHostVersion s, OtRcpVersion s, ThreadVersion q, Uptime t, Capabilities ay, FeatureFlagListData ay, BorderAgentId ay,
  EphemeralKeyEnabled b, InfraLinkInfo (sbbbuuu), BorderRoutingCounters ((tt)(tt)(tt)(tt)uuuuuu), MultiAilDetected b,
  SrpServerInfo (yqy(uutttt)(uutttt)(uuuuuu)), Nat64State (ss), Nat64Cidr s`
  .split(/,\s+/)
  .map((entry) => entry.split(" ") as [string, string]);
const IMPOSSIBLE = `TrelInfo DnssdCounters DnsUpstreamQueryState MdnsTelemetryInfo TelemetryData RadioSpinelMetrics
  RcpInterfaceMetrics Nat64Mappings Nat64ProtocolCounters Nat64ErrorCounters`.split(/\s+/);

/** Resets the NCP right after it has got the next write of `property`. Gives whether it has done so. */
function resetAtWrite({ radio }: Host, { id }: Property) {
  let hasReset = false;
  const onFrame = (bytes: Buffer, length: number) => {
    const { command, property } = decodeFrame(bytes.subarray(0, length));
    if (hasReset || command !== Command.set || property !== id) return;
    hasReset = true;
    radio.reset();
  };
  const decoder = new HdlcDecoder(onFrame, () => undefined);
  radio.toChip.on((bytes) => decoder.push(bytes, bytes.length));
  return () => hasReset;
}

async function signalsOn(bus: Bus) {
  const signals: Message[] = [];
  bus.messages.on(
    (message) =>
      message.type === MessageType.SIGNAL && message.path.startsWith("/io/openthread") && signals.push(message),
  );
  await bus.ask("AddMatch", "s", "type='signal'");
  return signals;
}

onEachNcp("connectedhomeip's calls through a GDBus proxy", (options) => {
  // Old firmware drops the dataset's unknown TLV.
  test.skipIf(isOld(options))(
    "move this node alone, though the NCP resets in the scan and in the write of the dataset",
    async () => {
      const lab = await openLab(options);
      const [host, peer] = [await lab.startHost(), await nodeOf(lab)];
      // Reset resumes this network, so the new dataset meets a running node.
      await host.wpan.dataset.setActiveTlvs(DATASET);
      // With its newer timestamp it would spread to the peer, if it were written while Thread runs.
      const dataset = datasetWith({ ...OTHER_NETWORK, activeTimestamp: 9n * ONE_SECOND });
      const resets = [resetAtWrite(host, P.scanState), resetAtWrite(host, P.activeDatasetTlvs)];

      const script = resolve("test/support/chip-client.py");
      const lines = outputOf(await host.run("/usr/bin/python3", script, dataset.toString("hex")))
        .trim()
        .split("\n");
      expect(Object.assign({}, ...lines.map((line) => JSON.parse(line) as object))).toEqual({
        before: {
          DeviceRole: "'disabled'",
          LinkMode: "(true, true, true)",
          ExtendedAddress: expect.stringMatching(/^uint64 \d{6}/) as unknown,
          ExternalRoutes: "@a((ayy)qybb) []",
        },
        scan: { type: "(a(tstayqqynyybb))", found: [["test-net", 0x1234, 15]] },
        attached: expect.objectContaining({ DeviceRole: "'leader'" }) as unknown,
        lastRole: "leader",
        dataset: dataset.toString("hex"),
        forgotten: "io.openthread.Error.NotFound",
        signalled: expect.not.arrayContaining(["ActiveDatasetTlvs"]) as unknown,
      });
      expect(resets.map((hasReset) => hasReset())).toEqual([true, true]);
      expect(await activeOf(peer)).toEqual(decodeDataset(DATASET));
    },
  );
});

onEachBorderNcp("ot-br-posix's D-Bus API", (options) => {
  const isSimulated = options.firmware === undefined;
  const hasEphemeralKeys = options.firmware !== process.env.OT_BR_NCP || isSimulated;

  test("a border router gives every property, and takes every setting", async () => {
    const lab = await openLab(options);
    const { router, browser } = await wireAvahis(lab);
    if (isSimulated) addStatistics(chipOf(router));
    await router.start("-B", "eth0");
    const bus = await connectAs();
    const { call, get, set, getAll } = otbrClient(bus, router);
    const { wpan } = router;

    await set("MeshLocalPrefix", "ay", hex("fd00000100020003"));
    expect(await get("MeshLocalPrefix")).toEqual(hex("fd00000100020003"));
    await set("RadioRegion", "s", "de");
    await call("Join", "ay", DATASET);
    const child = await lab.startHost();
    const ofChild = otbrClient(bus, child);
    await ofChild.set("LinkMode", "(bbb)", [true, false, true]);
    await ofChild.call("Join", "ay", DATASET);
    expect([await ofChild.get("LinkMode"), await ofChild.get("DeviceRole")]).toEqual([[true, false, true], "child"]);
    await expect(ofChild.get("RouterID")).rejects.toThrow(/^InvalidState/);
    await expect(ofChild.get("InfraLinkInfo")).rejects.toThrow(/^InvalidState: .*-B/);
    await untilService(router, "srp-server", "running");
    const services = [{ instance: "lamp", type: "_matter._tcp", port: 5540 }];
    const device = new Device(router, isSimulated ? undefined : child);
    expect(await device.register({ host: "lamp", addresses: ["fd00:1::1"], services })).toBe("ok");

    const prefix = [hex("fd00aaaa00000000"), 64];
    const [gateway, route] = [
      [prefix, 0, 0xff, true, true, false, false, true, true, true, false, false],
      [[hex("20010db800000000"), 32], 0, 1, true, false],
    ];
    const rloc16 = Number(await wpan.get("Thread:RLOC16"));
    await call("AddOnMeshPrefix", "((ayy)qybbbbbbbbb)", gateway);
    await call("AddExternalRoute", "((ayy)qybb)", route);
    await expect.poll(() => ofChild.get("OnMeshPrefixes")).toContainEqual(gateway.with(1, rloc16));
    await expect.poll(() => get("ExternalRoutes")).toContainEqual(route.with(1, rloc16).with(4, true));
    await call("ScheduleMigration", "ayu", datasetWith({ channel: 20, activeTimestamp: 2n * ONE_SECOND }), 900_000);
    expect(await pendingOf(router)).toMatchObject({ channel: 20, delay: expect.closeTo(900_000, -5) as unknown });

    const all = await getAll();
    const lacking = hasEphemeralKeys ? [] : ["EphemeralKeyEnabled"];
    for (const name of [...IMPOSSIBLE, ...lacking])
      await expect(get(name), name).rejects.toThrow(/^NotImplemented: \w/);
    expect(Object.fromEntries(Object.entries(all).map(([name, { signature }]) => [name, signature]))).toEqual(
      Object.fromEntries(SIGNATURES.filter(([name]) => !lacking.includes(name))),
    );
    const values = Object.fromEntries(Object.entries(all).map(([name, { value }]) => [name, value]));
    const eightBytesOf = async (host: Host, name: string) => ((await host.wpan.get(name)) as Buffer).readBigUInt64BE();
    const [childAddress, childRloc16] = [await eightBytesOf(child, "NCP:MACAddress"), await ofChild.get("Rloc16")];
    const [number, version] = [expect.any(Number) as unknown, await wpan.get("NCP:Version")];
    const link = [3, number, number, number, number];
    expect(values).toMatchObject({
      DeviceRole: "leader",
      ActiveDatasetTlvs: DATASET,
      NetworkKey: hex(KEY),
      NetworkName: "test-net",
      PanId: 0x1234,
      ExtPanId: 0x1122334455667788n,
      Channel: 15,
      MeshLocalPrefix: hex("fd11223344550000"),
      ExtendedAddress: await eightBytesOf(router, "NCP:MACAddress"),
      Eui64: await eightBytesOf(router, "NCP:HardwareAddress"),
      Rloc16: rloc16,
      RouterID: rloc16 >> 10,
      LeaderData: [values.PartitionID, values.LocalLeaderWeight, number, number, rloc16 >> 10],
      ChildTable: [
        [
          childAddress,
          240,
          number,
          childRloc16,
          Number(childRloc16) - rloc16,
          number,
          ...link,
          true,
          false,
          true,
          false,
        ],
      ],
      NeighborTable: [[childAddress, number, childRloc16, number, number, ...link, 0, true, false, true, true]],
      LinkSupportedChannelMask: 0x07fff800,
      RadioRegion: "DE",
      // OpenThread's simulation platform numbers them too.
      RadioCoexMetrics: [...countFrom(1, 18), isSimulated],
      OtHostVersion: version,
      OtRcpVersion: version,
      ThreadVersion: 5,
      Capabilities: hex("08011001"),
      InfraLinkInfo: ["eth0", true, true, true, 1, number, number],
      MultiAilDetected: false,
      SrpServerInfo: [1, number, 0, [1, 0, 0n, 0n, 0n, 0n], [1, 0, 0n, 0n, 0n, 0n], [0, 0, 0, 0, 0, 0]],
      Nat64State: ["disabled", "disabled"],
      Dhcp6PdState: "disabled",
    });
    if (isSimulated) {
      expect(values).toMatchObject({
        InstantRssi: 256 - 90,
        LinkCounters: [...countFrom(1, 15), ...countFrom(101, 17)],
        Ip6Counters: [1, 2, 3, 4],
        BorderRoutingCounters: [[1n, 2n], [3n, 4n], [5n, 6n], [7n, 8n], ...countFrom(9, 6)],
        Uptime: 2n ** 32n + 1n,
      });
    }
    expect(await call("GetProperties", "as", ["PanId", "DeviceRole"])).toEqual([all.PanId, all.DeviceRole]);

    await call("RemoveOnMeshPrefix", "(ayy)", prefix);
    await call("RemoveExternalRoute", "(ayy)", route[0]);
    await expect.poll(() => get("OnMeshPrefixes")).not.toContainEqual(gateway.with(1, rloc16));
    await expect.poll(() => get("ExternalRoutes")).not.toContainEqual(route.with(1, rloc16).with(4, true));

    await call("UpdateVendorMeshCopTxtEntries", "a(say)", [
      ["vn", Buffer.from("Acme")],
      ["id", Buffer.from("sixteen letters!")],
    ]);
    await browser.untilBrowsed("_meshcop._udp", { txt: expect.stringContaining("vn=Acme") as unknown });
    expect(await get("BorderAgentId")).toEqual(Buffer.from("sixteen letters!"));
    if (hasEphemeralKeys) {
      await set("EphemeralKeyEnabled", "b", false);
      expect(await get("EphemeralKeyEnabled")).toBe(false);
      await set("EphemeralKeyEnabled", "b", true);
      expect(await call("ActivateEphemeralKeyMode", "u", 0)).toMatch(/^\d{9}$/);
      await expect(call("ActivateEphemeralKeyMode", "u", 0)).rejects.toThrow(/^Busy/);
      await call("DeactivateEphemeralKeyMode", "b", false);
      expect(await call("ActivateEphemeralKeyMode", "u", 1000)).toMatch(/^\d{9}$/);
    }
    await call("SetBorderAgentEnabled", "b", false);
    await untilService(router, "border-agent", "disabled");

    await call("SetNat64Enabled", "b", true);
    await expect.poll(() => get("Nat64State")).toEqual(["active", "active"]);
    expect(await get("Nat64Cidr")).toBe("198.19.252.0/22");
    await router.shell("ip address add 192.168.7.1/24 dev eth0");
    await expect(set("Nat64Cidr", "s", "192.168.0.0/16")).rejects.toThrow(/^InvalidArgs: .*192.168.7.0\/24/);
    await set("Nat64Cidr", "s", "192.168.255.9/24");
    await untilService(router, "nat64", "running", /pool 192.168.255.0\/24/);
    expect(await router.shell("ip -4 route show dev nat64-wpan0")).toMatch(/^192.168.255.0\/24/);

    // Detailed logging at the level "notice", and prefix delegation. NAT64 is left out, which turns it off.
    await set("FeatureFlagListData", "ay", hex("100118063001"));
    expect(await get("FeatureFlagListData")).toEqual(hex("08001001180630014000"));
    expect(await get("Nat64State")).toEqual(["disabled", "disabled"]);
    expect(await get("Dhcp6PdState")).toBe("running");
    await wpan.reset();
    expect([await get("RadioRegion"), await get("Nat64Cidr")]).toEqual(["DE", "192.168.255.0/24"]);
  });

  test("the methods take a node on and off networks", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    if (isSimulated) addCommissioning(chipOf(host));
    const bus = await connectAs();
    const signals = await signalsOn(bus);
    await host.start();
    const { call, get, set } = otbrClient(bus, host);
    const readies = () => signals.filter(({ member }) => member === "Ready").length;
    await expect.poll(readies).toBe(1);

    await call("SetThreadEnabled", "b", true);
    await expect(call("Attach")).rejects.toThrow(/^InvalidState/);
    await expect(get("LeaderData")).rejects.toThrow(/^InvalidState/);
    const energy = (await call("EnergyScan", "u", 10)) as number[][];
    expect(energy.map(([channel]) => channel)).toEqual(countFrom(11, 16));
    const pskc = Buffer.alloc(16, 7);
    await call("Attach", "ayqstayu", NEW_KEY, 0xffff, "formed", 0x0102030405060708n, pskc, 1 << 21);
    const formed = {
      networkKey: NEW_KEY,
      networkName: "formed",
      extendedPanId: hex("0102030405060708"),
      pskc,
      channel: 21,
    };
    expect([await get("DeviceRole"), await activeOf(host)]).toMatchObject(["leader", formed]);

    const refusals: [RegExp, Promise<unknown>][] = [
      [/^InvalidArgs: .*all six/, call("Attach", "ayq", NEW_KEY, 1)],
      [/^InvalidArgs: .*cut short/, set("ActiveDatasetTlvs", "ay", DATASET.subarray(0, 22))],
      [/^InvalidArgs: .*network key/, set("ActiveDatasetTlvs", "ay", DATASET.subarray(0, 20))],
      [/^InvalidArgs: .*network key/, call("Join", "ay", hex("000300000f"))],
      [/^InvalidArgs: .*1000 ms/, call("EnergyScan", "u", 1001)],
      [/^InvalidArgs: .*preference/, call("AddExternalRoute", "((ayy)qybb)", [[hex("fd"), 8], 0, 2, true, false])],
      [/^NotFound/, call("RemoveExternalRoute", "(ayy)", [hex("fd"), 8])],
      [/^NotFound/, call("GetProperties", "as", ["PanId", "constructor"])],
      [/^InvalidArgs: .*at most 128/, call("GetProperties", "as", Array(129).fill("PanId"))],
      [/^InvalidArgs: .*receiver/, set("LinkMode", "(bbb)", [false, true, true])],
      [/^InvalidArgs: .*two letters/, set("RadioRegion", "s", "Germany")],
      [/^InvalidArgs: .*cannot be set/, set("Channel", "q", 12)],
      [/^InvalidArgs: .*0 to 4/, call("SetHostPowerState", "y", 5)],
      [/^InvalidArgs: .*Protocol Buffers/, set("FeatureFlagListData", "ay", hex("0880"))],
      [/^NotImplemented: TREL/, set("FeatureFlagListData", "ay", hex("10012001"))],
      [/^InvalidState: .*Thread runs/, set("MeshLocalPrefix", "ay", hex("fd00000100020003"))],
      [/^InvalidState: .*-B/, call("SetNat64Enabled", "b", true)],
    ];
    await Promise.all(refusals.map(([reason, attempt]) => expect(attempt, reason.source).rejects.toThrow(reason)));
    expect([await get("DeviceRole"), await activeOf(host)]).toMatchObject(["leader", formed]);

    const sent: Buffer[] = [];
    host.radio.fromChip.on((bytes) => sent.push(bytes));
    await call("SetHostPowerState", "y", 3);
    await call("PermitUnsecureJoin", "qu", 4322, 60);
    // The NCP's replies: its record of the host's power state, and its open port.
    expect(Buffer.concat(sent).toString("hex")).toMatch(/060c03.*065ce210/);
    expect(await call("AttachAllNodesTo", "ay", DATASET)).toBeGreaterThan(290_000n);
    expect(await pendingOf(host)).toMatchObject({ networkName: "test-net" });

    await call("Detach");
    expect([await get("DeviceRole"), await host.text("NCP:State")]).toEqual(["disabled", "offline:commissioned"]);
    await call("SetThreadEnabled", "b", true);
    expect(await get("DeviceRole")).not.toBe("disabled");
    await call("SetThreadEnabled", "b", false);
    await call("Reset");
    expect([await get("DeviceRole"), readies()]).toEqual(["disabled", 2]);
    const hasReset = resetAtWrite(host, P.stackUp);
    await call("Attach");
    expect([await get("DeviceRole"), hasReset()]).toEqual(["leader", true]);
    await call("FactoryReset");
    await expect(get("ActiveDatasetTlvs")).rejects.toThrow(/^NotFound/);

    const joinerStart = () => call("JoinerStart", "ssssss", "J01NME", "", "Acme", "Lamp", "1.0", "");
    const stopped = expect(joinerStart()).rejects.toThrow(/^Abort/);
    await host.reaches("associating");
    await call("JoinerStop");
    await stopped;
    if (!isSimulated) {
      const { wpan } = await nodeOf(lab);
      await wpan.set("Commissioner:State", "active");
      await wpan.call("JoinerAdd", { pskd: "J01NME", timeout: 300 });
    }
    await joinerStart();
    await host.reaches("associated");
    expect(await get("NetworkKey")).toEqual(hex(KEY));
    await call("LeaveNetwork");
    expect(await host.text("NCP:State")).toBe("offline");
  });
});

describe("the bus name of ot-br-posix", () => {
  test("stays with otbr-agent, and goes to one that starts later; the daemon carries on", async () => {
    const host = await (await openLab()).addHost();
    const agent = await connectAs();
    const signals = await signalsOn(agent);
    const request = () => agent.ask("RequestName", "su", NAME, NameFlag.REPLACE_EXISTING);
    const expectYielded = async () => {
      await host.daemon.printed(/such as otbr-agent, owns io.openthread.BorderRouter.wpan0/);
      signals.length = 0;
      await host.wpan.form({});
      await host.wpan.leave();
      await agent.ask("ReleaseName", "s", NAME);
      expect([await agent.ask("NameHasOwner", "s", NAME), signals]).toEqual([false, []]);
      await host.daemon.stop();
    };
    await request();
    await host.start();
    await expectYielded();
    await host.start();
    expect(await request()).toBe(RequestNameReply.PRIMARY_OWNER);
    await expectYielded();
  });

  test("is done without under the policy file of an earlier release", async () => {
    const lab = await openLab();
    const [config, policy] = [join(lab.directory, "bus.conf"), resolve("etc/wpand-dbus.conf")];
    const earlier = join(lab.directory, "earlier.conf");
    writeFileSync(earlier, readFileSync(policy, "utf8").replace(/.*io\.openthread.*\n/g, ""));
    writeFileSync(config, readFileSync(config, "utf8").replace(policy, earlier));
    await (await connectAs()).ask("ReloadConfig");
    const host = await lab.startHost();
    expect(host.daemon.stderr).toMatch(/policy does not allow the name io.openthread.*install-service/);
    expect(await host.text("NCP:State")).toBe("offline");
  });
});
