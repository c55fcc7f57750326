import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { Program } from "../../scripts/lab/process.js";
import { decodeNetworkData, decodeOffers, encodeOffers, PrefixFlag } from "../../src/api/index.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { DHCP, expectRefusal, jsonOf, signalsOf, simulatorOf, SLAAC } from "../support/addressing.js";
import { hex } from "../support/bytes.js";
import { lacks, leaderOf, onEachNcp, openLab, pairOf } from "../support/mesh.js";

const OFFERS = {
  prefixes: [{ address: "fd00:1::", length: 64, stable: true, flags: SLAAC }],
  routes: [{ address: "fd00:2::", length: 48, stable: false, flags: 0xc0 }],
  services: [{ enterprise: 7, serviceData: hex("abcd"), stable: true, serverData: hex("ee") }],
};

onEachNcp("Network Data", (options) => {
  test("raw TLVs replace all that a node offered, and reach the others", async ({ skip }) => {
    const lab = await openLab(options);
    const [gateway, node] = await pairOf(lab);
    skip(await lacks(gateway, "Thread:Services"));
    const signals = await signalsOf(node);
    const watcher = node.spawn([...WPANCTL, "-I", node.name, "address", "watch"]);
    await watcher.printed(/mesh-local/);
    await gateway.ctlOutput("netdata", "route", "fd00:9::/32", "--preference", "high");
    await signals.include("ExternalRouteChanged", { prefix: "fd00:9::/32", available: true });
    await watcher.printed(/route fd00:9::\/32 available/);

    const file = join(lab.directory, "tlvs.txt");
    writeFileSync(file, `\ufeff${encodeOffers(OFFERS).toString("hex").replace(/.{16}/g, "$&\r\n")}`, "utf16le");
    expect(await jsonOf(gateway, "netdata", "set", "--file", file)).toEqual({ length: encodeOffers(OFFERS).length });
    await signals.include("ExternalRouteChanged", { prefix: "fd00:9::/32", available: false });
    expect(decodeOffers(await gateway.wpan.addressing.getLocalNetworkData())).toEqual(OFFERS);
    const rloc16 = await gateway.wpan.get("Thread:RLOC16");
    await expect
      .poll(async () => decodeNetworkData(await node.wpan.addressing.getNetworkData()).services)
      .toContainEqual(
        expect.objectContaining({ enterprise: 7, servers: [{ rloc16, stable: true, serverData: hex("ee") }] }),
      );
    expect(await node.ctlOutput("netdata", "show")).toMatch(/^prefix fd00:2::\/48\n {2}route 0x\w{4} temporary low$/m);
    expect(await node.ctlOutput("netdata", "prefixes")).toMatch(/^fd00:1::\/64 +gateway 0x\w{4} stable medium .*slaac/);

    await gateway.wpan.addressing.withdrawExternalRoute("fd00:2::/48");
    await signals.include("ExternalRouteChanged", { prefix: "fd00:2::/48", available: false });
    await gateway.ctlOutput("netdata", "clear");
    await signals.include("SlaacServerChanged", { prefix: "fd00:1::/64", available: false });
    expect(await gateway.ctlOutput("netdata", "show", "--local")).toBe("(empty)\n");
  });

  test("bad input gets the named error, and changes nothing", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(await lacks(host, "Thread:Services"));
    const { addressing } = host.wpan;
    await addressing.setLocalNetworkData(encodeOffers(OFFERS));
    const snapshot = async () => [
      await addressing.getLocalNetworkData(),
      readFileSync(join(host.stateDirectory, "wpan0.json")),
    ];
    const before = await snapshot();
    const meshLocal = await host.text("IPv6:MeshLocalPrefix");
    const routes = Array.from({ length: 9 }, (_, index) => ({ ...OFFERS.routes[0]!, address: `fd0${index}::` }));
    const cases: [() => Promise<unknown>, RegExp][] = [
      [() => addressing.configureGateway("fd00:5::/48", SLAAC), /SLAAC prefix has 64 bits, not 48/],
      [() => addressing.configureGateway("fd00:5::/129", SLAAC), /from 0 to 128/],
      [() => addressing.configureGateway("fd00:5::/96", DHCP), /at most 64 bits/],
      [() => addressing.configureGateway("::/0", PrefixFlag.onMesh), /cannot be an on-mesh prefix/],
      [() => addressing.configureGateway("fd00:5::/128", SLAAC), /reserved interface identifier/],
      [() => addressing.configureGateway("not-a-prefix", SLAAC), /not an IPv6 address/],
      [() => addressing.configureGateway("fd00:5::", SLAAC | DHCP), /not for both/],
      [() => addressing.configureGateway("fd00:5::", SLAAC | 0x8000), /reserved/],
      [() => addressing.configureGateway("fd00:5::", SLAAC | 1), /0x01 have no meaning/],
      [() => addressing.configureGateway("fd00:5::", SLAAC, { domainId: 1 }), /domain ID must be 0/],
      [() => addressing.configureGateway("fd00:5::", 0x10000), /flags: "65536" is not a whole number/],
      [() => addressing.configureGateway(meshLocal, SLAAC), /mesh-local prefix/],
      [() => addressing.configureExternalRoute("fd00:5::/200"), /from 0 to 128/],
      [() => addressing.configureExternalRoute("fd00:5::/33", 0x20), /NAT64 prefix/],
      [() => addressing.configureDefaultDomainPrefix("fd00:5::/56"), /64 bits, not 56/],
      [() => addressing.requestSlaacAddress("fd00:1::/63"), /64 bits/],
      [() => addressing.requestDhcpAddress("fd00:1::1/128"), /server chooses/],
      [() => addressing.requestDomainUniqueAddress("fd00:1::/65"), /64 bits/],
      [() => addressing.requestMulticastListener("fd00::1"), /not a multicast address/],
      [() => addressing.setLocalNetworkData(encodeOffers(OFFERS).subarray(0, -1)), /malformed Network Data/],
      [() => addressing.setLocalNetworkData(encodeOffers({ routes })), /at most 8 external routes/],
      [
        () => addressing.setLocalNetworkData(encodeOffers({ prefixes: [{ ...OFFERS.prefixes[0]!, length: 60 }] })),
        /not 60/,
      ],
    ];
    for (const [call, reason] of cases) await expectRefusal(call(), "InvalidArgument", reason);
    await expectRefusal(addressing.setNdData(hex("0102")), "NotSupported", /Neighbor Discovery/);
    expect(await host.ctl("netdata", "set", "03 05 00")).toMatchObject({ status: 2, stdout: "" });
    expect(await host.ctl("netdata", "set", "")).toMatchObject({ status: 2, stdout: "" });
    expect(await snapshot()).toEqual(before);
  });
});

test("if the NCP refuses one entry, the earlier offers are put back", async () => {
  const host = await leaderOf(await openLab());
  const { addressing } = host.wpan;
  await addressing.configureExternalRoute("fd00:9::/32");
  const before = await addressing.getLocalNetworkData();
  simulatorOf(host).faults.intercept = ({ command, property }) =>
    command === Command.insert && property === P.services.id ? Status.noMemory : undefined;
  await expectRefusal(addressing.setLocalNetworkData(encodeOffers(OFFERS)), "NcpRefused", /no room/);
  expect(await addressing.getLocalNetworkData()).toEqual(before);

  const call = [
    "--print-reply",
    "--dest=org.wpantund.wpan0",
    "/org/wpantund/wpan0",
    "org.wpantund.Addressing1.GetNetworkData",
  ];
  expect((await host.run("dbus-send", "--system", ...call, "uint16:3")).stderr).toMatch(
    /InvalidArgument: .* more than 3/,
  );
});

test("netdata decode needs no daemon", async () => {
  const decode = (...words: string[]) =>
    new Program([...WPANCTL, "netdata", "decode", ...words], { DBUS_SYSTEM_BUS_ADDRESS: "unix:path=/nonexistent" })
      .ended;
  expect(await decode("0x02:09:00:10:FD:77", "00 03 8000 c0")).toEqual({
    status: 0,
    stdout: "prefix fd77::/16\n  route 0x8000 temporary low\n",
    stderr: "",
  });
  expect(await decode("0209")).toMatchObject({ status: 2, stderr: expect.stringContaining("cut short") as string });
});
