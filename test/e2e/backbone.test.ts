import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { AddressFlag } from "../../src/api/index.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { BackboneP } from "../../src/radio/spinel/border-properties.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import {
  addressIn,
  cable,
  expectRefusal,
  jsonOf,
  resetNcp,
  signalsOf,
  simulatorOf,
  SLAAC,
} from "../support/addressing.js";
import {
  hasCapability,
  isOld,
  leaderOf,
  onBuilds,
  onEachNcp,
  openLab,
  optionsOf,
  pairOf,
  untilReachable,
} from "../support/mesh.js";

const DOMAIN = "fd00:d::/64";
const DATASET = { duaReregistrationDelayMs: 7000, mlrTimeoutSec: 600, duaDelayMs: 1500 };

const proxiesOf = async (host: Host) => (await host.run("ip", "-6", "neighbour", "show", "proxy")).stdout;

onEachNcp("without a backbone router", (options) => {
  test("the calls that need one are refused with the reason", async () => {
    const host = await leaderOf(await openLab(options));
    const { addressing } = host.wpan;
    const hasBackbone = await hasCapability(host, "THREAD_BACKBONE_ROUTER");
    await addressing.configureGateway(DOMAIN, SLAAC);
    await expect.poll(() => addressing.properties()).toMatchObject({ SlaacPrefixes: [DOMAIN] });
    if (!isOld(options) && options.firmware !== optionsOf("OT_NEW_NCP").firmware) {
      await addressing.configureDefaultDomainPrefix("fd00:e::/64");
      await addressing.configureDefaultDomainPrefix(DOMAIN);
      // Firmware that has the role holds the domain prefix back until it takes the role on.
      await expect
        .poll(() => addressing.properties())
        .toMatchObject({ SlaacPrefixes: [], DomainPrefixes: hasBackbone ? [] : [DOMAIN] });
    }
    const dua = addressing.requestDomainUniqueAddress.bind(addressing, DOMAIN);
    if (await hasCapability(host, "DUA")) await expectRefusal(dua(), "InvalidState", /no primary backbone router/);
    else await expectRefusal(dua(), "NotSupported", /lacks the capability DUA/);
    if (hasBackbone) await expectRefusal(addressing.becomeBackboneRouter(), "InvalidState", /no backbone link/);
    await expectRefusal(addressing.setBackboneInterface("nowhere0"), "NotFound", /no interface nowhere0/);
    await expectRefusal(addressing.setBackboneInterface(host.name), "InvalidArgument", /is the mesh/);
    expect(await addressing.properties()).toMatchObject({ BackboneRouterState: "disabled", BackboneInterface: "" });
  });
});

test.for([
  { name: "the simulator", firmware: undefined },
  { name: "OT_PLAIN_NCP", ...optionsOf("OT_PLAIN_NCP") },
])("$name lacks the backbone router, and says so", async ({ firmware }, { skip }) => {
  skip(firmware === "");
  const host = await leaderOf(await openLab({ firmware, speed: 4 }));
  const { addressing } = host.wpan;
  await addressing.setBackboneInterface("lo");
  for (const call of [
    () => addressing.becomeBackboneRouter(),
    () => addressing.resignBackboneRouter(),
    () => addressing.getBbrDataset(),
    () => addressing.setBbrDataset(DATASET),
    () => addressing.addMeshDuaEntry("fd00:d::1"),
    () => addressing.removeMeshDuaEntry("fd00:d::1"),
  ])
    await expectRefusal(call(), "NotSupported", /lacks the capability THREAD_BACKBONE_ROUTER/);
  await expectRefusal(addressing.requestDomainUniqueAddress(DOMAIN), "NotSupported", /lacks the capability DUA/);
  expect(await host.ctl("address", "backbone", "become")).toMatchObject({ status: 14, stdout: "" });
});

test("the host's part of a backbone router, with the test in the firmware's place", async () => {
  const lab = await openLab();
  const [host, neighbor] = await Promise.all([leaderOf(lab), lab.addHost()]);
  const { addressing } = host.wpan;
  const { registers, mesh } = simulatorOf(host);
  registers
    .set(P.backboneState, 0)
    .set(P.backboneConfig, { delay: 5, timeout: 3600, sequence: 9 })
    .set(P.duaInterfaceId, Buffer.alloc(0));
  registers.announce(P.capabilities, [
    ...registers.get(P.capabilities),
    Capability.THREAD_BACKBONE_ROUTER,
    Capability.DUA,
  ]);
  const signals = await signalsOf(host);
  await cable(host, neighbor);
  await host.ctlOutput("address", "backbone", "link", "bb0");
  await host.ctlOutput("netdata", "domain-prefix", DOMAIN);
  await signals.include("BackbonePrefixChanged", { prefix: DOMAIN, available: true });
  await host.ctlOutput("address", "listen", "ff05::1234");
  expect(await addressing.properties()).toMatchObject({ MulticastListeners: [] });

  const becoming = addressing.becomeBackboneRouter();
  await expect.poll(() => addressing.properties()).toMatchObject({ BackboneRouterState: "secondary" });
  registers.announce(P.backboneState, 2);
  expect(await becoming).toEqual({ primary: true });
  await host.ctlOutput("add-service", "--data", "44970", "01", "09000500000e10");
  await signals.include("MulticastListenerRegistered", { group: "ff05::1234" });
  await addressing.resignMulticastListener("ff05::1234");
  const report = (command: number) => {
    const { id: property, codec } = BackboneP.backboneListener;
    host.radio.sendToHost(encodeHdlc(encodeFrame({ tid: NO_TID, command, property, value: codec.write("ff0e::9") })));
  };
  report(Command.inserted);
  await signals.include("MulticastListenerRegistered", { group: "ff0e::9" });
  report(Command.removed);

  await addressing.setBbrDataset({ ...DATASET, duaReregistrationDelayMs: 6001 });
  expect(registers.get(P.backboneConfig)).toEqual({ delay: 7, timeout: 600, sequence: 9 });
  for (const change of [{ mlrTimeoutSec: 299 }, { duaReregistrationDelayMs: 0 }, { duaReregistrationDelayMs: 300_000 }])
    await expectRefusal(
      addressing.setBbrDataset({ ...DATASET, duaDelayMs: 1, ...change }),
      "InvalidArgument",
      /delay|timeout/,
    );
  expect(await jsonOf(host, "address", "backbone", "dataset")).toEqual(DATASET);

  const requesting = addressing.requestDomainUniqueAddress("fd00:d::42");
  await expect.poll(() => registers.get(P.duaInterfaceId).toString("hex")).toBe("0000000000000042");
  mesh.hostAddresses.push({ address: "fd00:d::42", length: 64, preferred: 1, valid: 1 });
  mesh.refresh();
  expect([await requesting, await addressing.getLocalIpAddress(2)]).toEqual(["fd00:d::42", "fd00:d::42"]);

  await host.ctlOutput("address", "backbone", "add-dua", "fd00:d::7");
  await addressing.addMeshDuaEntry("fd00:d::8");
  await host.ctlOutput("address", "backbone", "remove-dua", "fd00:d::8");
  await expectRefusal(addressing.addMeshDuaEntry("fd00:e::7"), "InvalidArgument", /domain prefix is fd00:d::/);
  await expectRefusal(addressing.removeMeshDuaEntry("fd00:d::8"), "InvalidArgument", /not in the table/);
  expect(await jsonOf(host, "address", "backbone", "status")).toMatchObject({
    state: "primary",
    meshDuas: ["fd00:d::7"],
    listeners: [],
  });
  expect(await proxiesOf(host)).toMatch(/^fd00:d::7 dev bb0 +proxy +proto 216\s*$/);
  await host.run("ip", "link", "delete", "bb0");
  await cable(host, neighbor);
  await expect.poll(() => proxiesOf(host)).toContain("fd00:d::7");
  expect(await host.daemon.stop()).toMatchObject({ status: 0 });
  expect(await proxiesOf(host)).toBe("");
});

onBuilds("the backbone router", ["OT_BR_NCP"], (options) => {
  test("it serves listeners and domain unique addresses, and comes back after a reset", async () => {
    const lab = await openLab(options);
    const [[router, node], outsider] = await Promise.all([pairOf(lab), lab.addHost()]);
    const { addressing } = router.wpan;
    const [atRouter, atNode] = await Promise.all([signalsOf(router), signalsOf(node)]);
    await cable(router, outsider);
    await addressing.setBackboneInterface("bb0");
    await addressing.setBbrDataset(DATASET);
    expect(await router.ctlOutput("address", "backbone", "become")).toContain("the primary");
    await addressing.configureDefaultDomainPrefix(DOMAIN);
    await atNode.include("BackbonePrefixChanged", { prefix: DOMAIN, available: true });
    expect(await node.text("Thread:BackboneRouter:Primary")).toContain("delay = 7 secs, timeout = 600 secs");

    await node.wpan.addressing.requestMulticastListener("ff05::1234");
    for (const signals of [atNode, atRouter])
      await signals.include("MulticastListenerRegistered", { group: "ff05::1234" });

    const made = await node.wpan.addressing.requestDomainUniqueAddress(DOMAIN);
    await atNode.include("AddressConfigurationChanged", { address: made, flags: AddressFlag.domain });
    expect(await node.ctlOutput("address", "dua", "fd00:d::42")).toBe("fd00:d::42\n");
    expect(await node.wpan.addressing.getLocalIpAddress(2)).toBe("fd00:d::42");

    await router.run("sh", "-c", "cd /proc/sys/net/ipv6/conf/all && echo 1 >forwarding && echo 1 >proxy_ndp");
    await outsider.run("ip", "address", "add", "fd00:bb::2/64", "dev", "bb1", "nodad");
    await outsider.run("ip", "route", "add", DOMAIN, "dev", "bb1");
    await router.run("ip", "address", "add", "fd00:bb::1/64", "dev", "bb0", "nodad");
    await addressing.configureExternalRoute("fd00:bb::/64");
    await addressing.addMeshDuaEntry("fd00:d::42");
    await untilReachable(outsider, "fd00:d::42");

    await node.wpan.addressing.setBackboneInterface("lo");
    expect(await node.wpan.addressing.becomeBackboneRouter()).toEqual({ primary: false });
    await node.wpan.addressing.resignBackboneRouter();

    await resetNcp(router);
    await expect
      .poll(() => addressing.properties())
      .toMatchObject({ BackboneRouterState: "primary", DomainPrefixes: [DOMAIN] });
    expect(await addressing.getBbrDataset()).toEqual(DATASET);
    await expect.poll(() => proxiesOf(router)).toContain("fd00:d::42");
    await resetNcp(node);
    expect(await addressIn(node, DOMAIN)).toBe("fd00:d::42");
    await untilReachable(router, "fd00:d::42");
    await node.wpan.addressing.resignGlobalAddress("fd00:d::42");
    await atNode.include("AddressConfigurationChanged", { address: "fd00:d::42", validLifetime: 0 });
    await expect.poll(() => node.wpan.addressing.getLocalIpAddress(2)).toBe(made);

    await router.ctlOutput("address", "backbone", "resign");
    expect(await proxiesOf(router)).toBe("");
    await expect.poll(() => node.wpan.addressing.properties()).toMatchObject({ HasPrimaryBackboneRouter: false });
  });
});
