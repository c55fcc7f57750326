import { expect, test } from "vitest";
import { AddressFlag, AddressScope, INFINITE_LIFETIME, PrefixFlag, RouteFlag } from "../../src/api/index.js";
import {
  addressIn,
  DHCP,
  expectRefusal,
  globalsOf,
  jsonOf,
  resetNcp,
  signalsOf,
  SLAAC,
} from "../support/addressing.js";
import {
  addressesOf,
  BUILDS_TO_TEST,
  hasCapability,
  isOld,
  leaderOf,
  NETWORK,
  onBuilds,
  onEachNcp,
  onFirmware,
  openLab,
  optionsOf,
  pairOf,
  untilReachable,
} from "../support/mesh.js";

const [A, B] = ["fd00:a::/64", "fd00:b::/64"];

onEachNcp("addressing", (options) => {
  test("a SLAAC gateway gives another node an address, and fires its signals", async () => {
    const [gateway, node] = await pairOf(await openLab(options));
    const { addressing } = node.wpan;
    const [atGateway, atNode] = await Promise.all([signalsOf(gateway), signalsOf(node)]);
    const changes: object[] = [];
    await addressing.onChanged((changed) => changes.push(changed));

    await gateway.ctlOutput("netdata", "gateway", A, "--slaac", "--on-mesh", "--preferred", "--default-route");
    const [own, address] = await Promise.all([addressIn(gateway, A), addressIn(node, A)]);
    await atNode.include("SlaacServerChanged", { prefix: A, available: true });
    await atNode.include("NetworkDataChanged", { networkData: await addressing.getNetworkData() });
    await atNode.include("AddressConfigurationChanged", {
      address,
      validLifetime: INFINITE_LIFETIME,
      flags: AddressFlag.slaac | AddressFlag.configured,
    });
    await atGateway.include("AddressConfigurationChanged", {
      address: own,
      flags: AddressFlag.gateway | AddressFlag.slaacServer,
    });
    expect(changes).toContainEqual(expect.objectContaining({ SlaacPrefixes: [A] }));
    expect(await addressing.getGlobalPrefixes()).toMatchObject([
      { prefix: A, flags: SLAAC, stable: true, domainId: 0, rloc16: await gateway.wpan.get("Thread:RLOC16") },
    ]);
    expect(await addressing.requestSlaacAddress(A)).toBe(address);
    expect(await addressing.getLocalIpAddress(3)).toBe(address);
    await untilReachable(gateway, address);

    expect(await node.ctlOutput("address", "slaac", "FD00:A::0005")).toBe("fd00:a::5\n");
    await untilReachable(gateway, "fd00:a::5");
    await node.ctlOutput("address", "resign", "fd00:a::5");
    await atNode.include("AddressConfigurationChanged", { address: "fd00:a::5", validLifetime: 0 });
    expect(await addressesOf(node)).not.toContain("fd00:a::5");

    await gateway.wpan.addressing.withdrawGateway(A);
    await atNode.include("SlaacServerChanged", { prefix: A, available: false });
    await expectRefusal(addressing.requestSlaacAddress(A), "NotFound", /no node offers fd00:a::\/64 for SLAAC/);
  });

  test.skipIf(isOld(options))("a DHCPv6 gateway gives another node an address, and fires its signals", async () => {
    const [gateway, node] = await pairOf(await openLab(options));
    const [atGateway, atNode] = await Promise.all([signalsOf(gateway), signalsOf(node)]);
    await gateway.wpan.addressing.configureGateway(B, DHCP);
    await atNode.include("DhcpServerChanged", { prefix: B, available: true });

    const address = (await node.ctlOutput("address", "dhcp", B)).trim();
    expect(await globalsOf(node, B)).toEqual([address]);
    await atNode.include("AddressConfigurationChanged", { address, flags: AddressFlag.dhcp | AddressFlag.configured });
    await atGateway.include("AddressConfigurationChanged", {
      address: await addressIn(gateway, B),
      flags: AddressFlag.gateway | AddressFlag.dhcpServer,
    });
    expect(await jsonOf(node, "address", "requests")).toEqual([
      { prefix: B, kind: "dhcp", flags: AddressFlag.configured },
    ]);
    await untilReachable(gateway, address);

    await gateway.ctlOutput("netdata", "gateway", B, "--withdraw");
    await atNode.include("DhcpServerChanged", { prefix: B, available: false });
    await atNode.include("AddressConfigurationChanged", { address, validLifetime: 0 });
    await expect.poll(() => globalsOf(gateway)).toEqual([]);
  });

  test.skipIf(isOld(options))(
    "what was configured comes back after an NCP reset and a kill, and leave clears it",
    async () => {
      const host = await leaderOf(await openLab(options));
      const { addressing } = host.wpan;
      await addressing.configureGateway("fd00:a::1/128", SLAAC);
      await addressing.configureGateway(B, DHCP);
      await addressing.configureExternalRoute("fd00:c::/48", RouteFlag.highPreference);
      await addressing.requestMulticastListener("ff05::1234");
      const leased = await addressIn(host, B);
      const expectAll = async () => {
        const offers = {
          SlaacPrefixes: [A],
          DhcpPrefixes: [B],
          ExternalRoutes: ["fd00:c::/48"],
        };
        await expect.poll(() => addressing.properties()).toMatchObject(offers);
        await expect.poll(() => globalsOf(host)).toEqual(expect.arrayContaining(["fd00:a::1", leased]));
        await expect.poll(() => addressesOf(host)).toEqual(expect.arrayContaining(["fd00:a::1", leased]));
        expect(await host.ctlOutput("get", "IPv6:MulticastAddresses")).toContain("ff05::1234");
      };
      await expectAll();
      await resetNcp(host);
      await expectAll();

      await host.daemon.stop("SIGKILL");
      host.radio.reset();
      await host.start();
      await expectAll();

      await host.ctlOutput("leave");
      await expect.poll(() => globalsOf(host)).toEqual([]);
      expect(await addressing.properties()).toMatchObject({ AddressRequests: [], SlaacPrefixes: [] });
      await expectRefusal(addressing.getNetworkData(), "InvalidState", /network is down/);
      await expectRefusal(addressing.getRoutingLocator(), "InvalidState", /network is down/);
    },
  );

  test("the node's own addresses are in their places", async () => {
    const host = await (await openLab(options)).startHost();
    const { addressing } = host.wpan;
    const signals = await signalsOf(host);
    await host.ctlOutput("form", ...NETWORK);
    const [meshLocal, linkLocal] = [await host.text("IPv6:MeshLocalAddress"), await host.text("IPv6:LinkLocalAddress")];
    const places = await Promise.all([0, 1, 2, 3, 9].map((index) => addressing.getLocalIpAddress(index)));
    expect(places).toEqual([meshLocal, linkLocal, undefined, undefined, undefined]);
    await expectRefusal(addressing.getLocalIpAddress(10), "InvalidArgument", /0 to 9/);
    expect(await addressing.getAddresses()).toMatchObject([
      { address: meshLocal, flags: AddressFlag.local, scope: AddressScope.realm },
      { address: linkLocal, flags: AddressFlag.local, scope: AddressScope.link },
    ]);
    await signals.include("AddressConfigurationChanged", { address: meshLocal, flags: AddressFlag.local });
    const rloc16 = Number(await host.wpan.get("Thread:RLOC16")).toString(16);
    expect(await host.ctlOutput("address", "rloc")).toMatch(
      new RegExp(`^${meshLocal.slice(0, 9)}.*:ff:fe00:${rloc16}\n$`),
    );
    expect(await host.ctlOutput("address", "get", "1")).toBe(`${linkLocal}\n`);
    expect(await host.ctlOutput("address", "list")).toMatch(new RegExp(`^${meshLocal} +mesh-local$`, "m"));
    await expectRefusal(addressing.resignGlobalAddress(meshLocal), "InvalidArgument", /not a global address/);
    await expectRefusal(addressing.resignGlobalAddress("fd00:9::9"), "NotFound", /no address/);
  });

  test("the host's own SLAAC address can be resigned, and asked for again", async () => {
    const host = await leaderOf(await openLab(options));
    const { addressing } = host.wpan;
    if (await hasCapability(host, "SLAAC")) await host.wpan.set("OpenThread:SLAAC:Enabled", false);
    await addressing.configureGateway(A, SLAAC);
    const address = await addressIn(host, A);
    await addressing.resignGlobalAddress(address);
    expect([await globalsOf(host), (await addressesOf(host)).includes(address)]).toEqual([[], false]);
    expect(await addressing.requestSlaacAddress(A)).toBe(address);
  });
});

test("a resigned lease goes back to the server, and a prefix from add-prefix is not served", async () => {
  const lab = await openLab();
  const [gateway, node] = await pairOf(lab);
  const { addressing } = node.wpan;
  await gateway.wpan.set("Daemon:SyslogMask", "all");
  await gateway.ctlOutput("add-prefix", "--stable", "--on-mesh", "--dhcp", A);
  await gateway.wpan.addressing.configureGateway(B, DHCP);
  await expect.poll(() => addressing.properties()).toMatchObject({ DhcpPrefixes: [A, B] });
  expect(await globalsOf(node)).toEqual([]);

  const unserved = expectRefusal(addressing.requestDhcpAddress(A), "Canceled", /resigned/);
  const address = await addressing.requestDhcpAddress(B);
  await addressing.resignGlobalAddress(address);
  await gateway.daemon.printed(new RegExp(`took back ${address}`));
  expect(await addressing.properties()).toMatchObject({
    AddressRequests: [{ prefix: A, flags: AddressFlag.requestSent }],
  });
  await addressing.resignGlobalAddress("fd00:a::");
  await unserved;
  expect(await addressing.properties()).toMatchObject({ AddressRequests: [] });
  expect([await globalsOf(node), await globalsOf(gateway, A)]).toEqual([[], []]);
});

test("a request for which the NCP has no room is refused, and is not kept", async () => {
  const host = await leaderOf(await openLab());
  const { addressing } = host.wpan;
  for (const number of [1, 2, 3, 4]) await addressing.configureGateway(`fd00:${number}::1`, PrefixFlag.onMesh);
  await expect.poll(() => globalsOf(host)).toHaveLength(4);
  await host.ctlOutput("add-prefix", "--slaac", A);
  await expectRefusal(addressing.requestSlaacAddress("fd00:a::1"), "NcpRefused", /no room/);
  expect((await addressing.properties()).AddressRequests).toHaveLength(4);
  expect(await addressesOf(host)).not.toContain("fd00:a::1");
});

onFirmware("an address that the firmware made", (options) => {
  test("is not the host's to resign", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(!(await hasCapability(host, "SLAAC")));
    await host.wpan.addressing.configureGateway(A, SLAAC);
    const address = await addressIn(host, A);
    await expectRefusal(host.wpan.addressing.resignGlobalAddress(address), "NotSupported", /the firmware made/);
    expect(await globalsOf(host)).toEqual([address]);
  });
});

// This build has no DHCPv6 of its own.
onBuilds("requests that no server answers", ["OT_BR_NCP"], (options) => {
  test("fail, and are not kept", async () => {
    const host = await leaderOf(await openLab(options));
    const { addressing } = host.wpan;
    await host.ctlOutput("add-prefix", "--stable", "--on-mesh", "--dhcp", A);
    await expect.poll(() => addressing.properties()).toMatchObject({ DhcpPrefixes: [A] });
    const calls = await Promise.allSettled([addressing.requestDhcpAddress(A), addressing.requestDhcpAddress(A)]);
    expect(calls).toMatchObject([{ reason: { code: "Timeout" } }, { reason: { code: "Timeout" } }]);
    expect([await globalsOf(host), (await addressing.properties()).AddressRequests]).toEqual([[], []]);
  });
});

// Each side is the firmware's own where the build has it, so two builds together set the host's against OpenThread's.
onFirmware("a gateway", (options) => {
  test.for(BUILDS_TO_TEST)("gives a lease to a sleepy node on %s", async (client, { skip }) => {
    skip(isOld(options) || isOld(optionsOf(client)));
    const lab = await openLab(options);
    const gateway = await leaderOf(lab);
    const node = await lab.addHost(optionsOf(client));
    await node.start();
    await node.ctlOutput("join", ...NETWORK, "-T", "sleepy-end-device");
    await node.wpan.set("NCP:SleepyPollInterval", 500);
    // It keeps only stable Network Data, where a server has no address but its anycast one.
    await node.wpan.set("Thread:DeviceMode", 0);
    await gateway.wpan.addressing.configureGateway(B, DHCP);
    await expect.poll(() => node.wpan.addressing.getGlobalPrefixes()).toMatchObject([{ prefix: B, rloc16: 0xfc01 }]);
    await untilReachable(gateway, await node.wpan.addressing.requestDhcpAddress(B));
  });
});
