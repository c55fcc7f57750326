// Where builds of OpenThread differ. Each case runs on a profile of the simulator, and on the firmware that it stands for.
import { describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { LabOptions } from "../../scripts/lab/lab.js";
import { PROFILES } from "../../src/radio/sim/profiles.js";
import { decode } from "../../src/radio/spinel/codec.js";
import { Capability, ScanState } from "../../src/radio/spinel/constants.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { decodeDataset } from "../../src/thread/dataset.js";
import { PrefixFlag } from "../../src/thread/network.js";
import { DHCP, expectRefusal, resetNcp, simulatorOf } from "../support/addressing.js";
import { hex } from "../support/bytes.js";
import { activeOf, DATASET, datasetWith, NEW_KEY, nodeOf, pendingOf } from "../support/datasets.js";
import {
  type BuildName,
  expectPings,
  failedWith,
  KEY,
  leaderOf,
  NETWORK,
  onBuilds,
  openLab,
  optionsOf,
  pairOf,
} from "../support/mesh.js";
import { countResets, framesTo } from "../support/wire.js";

function onProfiles(
  title: string,
  profiles: (keyof typeof PROFILES)[],
  build: BuildName,
  tests: (options: LabOptions) => void,
) {
  for (const name of profiles)
    describe(`${title}, on the simulator's profile ${name}`, () => tests({ profile: PROFILES[name] }));
  onBuilds(title, [build], tests);
}

/** A host with the given NCP, and a leader with `OT_NCP` or the simulator's default profile. */
async function besideRouter(options: LabOptions) {
  const lab = await openLab(options);
  const leader = await lab.addHost(options.firmware === undefined ? {} : optionsOf("OT_NCP"));
  const [node] = await Promise.all([lab.startHost(), leader.start()]);
  await leader.ctlOutput("form", ...NETWORK);
  return [leader, node] as const;
}

async function expectToStayJoined(node: Host, leader: Host) {
  await expectPings(node, leader);
  await resetNcp(node);
  await node.daemon.stop();
  await node.start();
  await node.reaches("associated");
  await expectPings(leader, node);
  // It has taken the whole dataset from its parent.
  expect(await node.text("IPv6:MeshLocalPrefix")).toBe(await leader.text("IPv6:MeshLocalPrefix"));
}

const routesOf = (host: Host) => host.shell(`ip -6 route show dev ${host.name}`);

onProfiles("a build for end devices", ["mtd"], "OT_MTD_NCP", (options) => {
  const lacksRouter = options.firmware !== undefined && !process.env.OT_NCP;

  test.skipIf(lacksRouter)("joins as an end device, and says why it cannot route", async () => {
    const [leader, node] = await besideRouter(options);
    const refusal = failedWith(/cannot be a router: it is a build for end devices/);
    expect(await node.ctl("form", "alone")).toMatchObject(refusal);
    expect(await node.ctl("join", ...NETWORK, "-T", "router")).toMatchObject(refusal);
    await node.ctlOutput("join", "test-net", "-c", "15", "-k", KEY);
    expect(await node.text("Network:NodeType")).toBe("end-device");
    await expectToStayJoined(node, leader);
  });

  test.skipIf(lacksRouter)("joins as a sleepy one, in two steps, and by Lowpan1", async () => {
    const [, node] = await besideRouter(options);
    const extendedPanId = Buffer.from("1122334455667788", "hex");
    const identity = { networkName: "test-net", channel: 15, panId: 0x1234, extendedPanId };
    expect(await node.wpan.join({ ...identity, nodeType: "sleepy-end-device" })).toBe("needs-key");
    await node.wpan.set("Network:Key", KEY);
    expect(await node.text("Network:NodeType")).toBe("sleepy-end-device");
    await node.wpan.leave();
    await node.wpan.lowpan.provision({ ...identity, networkKey: Buffer.from(KEY, "hex") });
    await node.reaches("associated");
    expect(await node.text("Network:NodeType")).toBe("end-device");
  });
});

onProfiles("old firmware", [2018, 2020], "OT_OLD_NCP", (options) => {
  test("joins by a name and a key, and stays on the network", async () => {
    const lab = await openLab(options);
    const [leader, node] = await Promise.all([leaderOf(lab), lab.startHost()]);
    await node.ctlOutput("join", "test-net", "-c", "15", "-k", KEY);
    await expectToStayJoined(node, leader);
  });

  test("forms a network whose beacons carry its name", async () => {
    const lab = await openLab(options);
    const [, node] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const scans = new Set<number | undefined>();
    node.radio.toChip.on(
      framesTo(({ command, property, value }) => {
        if (command === Command.set && property === P.scanState.id) scans.add(value[0]);
      }),
    );
    await expect.poll(() => node.ctlOutput("scan", "-c", "15")).toMatch(/"test-net" .*1122334455667788/);
    expect([...scans]).toEqual([ScanState.beacon]);
  });

  test("offers prefixes and routes, whatever its capabilities say, and refuses flags that it would drop", async () => {
    const [gateway, node] = await pairOf(await openLab(options));
    await gateway.ctlOutput("add-prefix", "--stable", "--on-mesh", "fd00:1::");
    await gateway.ctlOutput("add-route", "fd00:2::", "-l", "48");
    await expect.poll(() => routesOf(node)).toMatch(/fd00:1::\/64[^]*fd00:2::\/48/);
    expect(await gateway.ctl("add-prefix", "--domain-prefix", "fd77::")).toMatchObject(
      failedWith(/drops the domain prefix flag/),
    );
    await expectRefusal(
      gateway.wpan.addressing.configureGateway("fd77::/64", DHCP),
      "NotSupported",
      /no DHCPv6 message/,
    );
    expect(await gateway.ctlOutput("netdata", "show", "--local")).not.toContain("fd77");
    expect(await node.wpan.get("Thread:Leader:Services")).toEqual([]);
  });

  test("takes a dataset of today's and moves the network with its PSKc", async () => {
    const host = await nodeOf(await openLab(options));
    const { dataset, channelManager } = host.wpan;
    expect(host.daemon.stderr).toContain("takes only the usual fields of a dataset, so it lacks TLV 74");
    // Old firmware knows only the first byte of the security policy's flags.
    expect(await activeOf(host)).toEqual({ ...decodeDataset(DATASET), securityPolicy: expect.any(Buffer) as unknown });
    await channelManager.requestChange(20);
    await expect.poll(() => pendingOf(host)).toMatchObject({ channel: 20, pskc: decodeDataset(DATASET).pskc });
    expect(await dataset.attachAllNodesTo(datasetWith({ networkKey: NEW_KEY }))).toBeGreaterThan(0);
    await channelManager.requestChange(21);
    expect(await pendingOf(host)).toMatchObject({
      channel: 21,
      networkKey: NEW_KEY,
      securityPolicy: (await activeOf(host)).securityPolicy,
    });
  });

  test("fails only the read of a table that is too large for it to send", async () => {
    const [host, peer] = await pairOf(await openLab(options));
    const seen = countResets(host.radio);
    for (let index = 1; index <= 60; index++) await host.wpan.insert("MAC:Allowlist:Entries", Buffer.alloc(8, index));
    const [read] = await Promise.all([host.ctl("get", "MAC:Allowlist:Entries"), host.wpan.get("Thread:ChildTimeout")]);
    expect(read).toMatchObject(failedWith(/too large for its transmit buffer.*NCP_TX_BUFFER_SIZE/));
    await expectPings(host, peer);
    expect(seen.resets).toBe(0);
  });

  test("follows more prefixes than its own table of them can hold", async () => {
    const [gateway, node] = await pairOf(await openLab(options));
    const seen = countResets(gateway.radio);
    for (let first = 10; first <= 22; first++)
      await gateway.wpan.addressing.configureGateway(`fd${first}::/16`, PrefixFlag.onMesh);
    await expect.poll(() => routesOf(node)).toContain("fd22::/16");
    expect(await gateway.ctlOutput("get", "Thread:OnMeshPrefixes")).toMatch(/fd10::[^]*fd22::/);
    // The notifications that waited behind the table come through again.
    await node.ctlOutput("add-route", "fd00:2::", "-l", "48");
    await expect.poll(() => routesOf(gateway)).toContain("fd00:2::/48");
    await gateway.wpan.addressing.withdrawGateway("fd22::/16");
    await expect.poll(() => routesOf(gateway)).not.toContain("fd22::/16");
    expect(seen.resets).toBe(0);
    expect(gateway.daemon.stderr).toMatch(/onMeshPrefixes is too large for the firmware to send/);
  });
});

// On firmware these two cannot meet: the simulated radio of 2018 uses other ports than today's.
test("firmware of 2018 cannot read the dataset of today's network, and works once that is imported", async () => {
  const [leader, node] = await besideRouter({ profile: PROFILES[2018] });
  await node.ctlOutput("join", ...NETWORK);
  await node.daemon.printed(/attached without the network's dataset/);
  await node.ctlOutput("leave");
  await node.ctlOutput("dataset", "import", await leader.ctlOutput("dataset", "export"));
  await node.ctlOutput("attach");
  await expectPings(node, leader);
});

test("a joiner that is given single fields, as in 2018, attaches with them", async () => {
  const capabilities = [...PROFILES[2018].capabilities, Capability.THREAD_JOINER];
  const lab = await openLab({ profile: { ...PROFILES[2018], capabilities } });
  const [leader, joiner] = await Promise.all([leaderOf(lab), lab.startHost()]);
  const chip = simulatorOf(joiner);
  chip.onSet(P.joinerStart, () => {
    for (const field of [P.channel, P.panId, P.networkKey])
      chip.registers.set<unknown>(field, simulatorOf(leader).registers.get<unknown>(field));
    setImmediate(() => chip.notify(Command.is, P.lastStatus, Status.joinSuccess));
    return undefined;
  });
  await joiner.ctlOutput("joiner", "--join", "J01NME");
  expect(await joiner.text("NCP:State")).toBe("offline:commissioned");
  await joiner.wpan.reset();
  await joiner.reaches("associated");
  await expectPings(joiner, leader);
});

test("a captured frame may say nothing of the radio, as in 2020", () => {
  const captured = decode(P.capturedFrame.codec, hex("0500 02002aabcd ec 80 0000 0000 0000"));
  expect(captured).toMatchObject({ frame: hex("02002aabcd"), rssi: -20, radio: { channel: undefined } });
});

onProfiles("firmware without domain unique addresses", [2026], "OT_NEW_NCP", (options) => {
  test("refuses a domain prefix, and keeps what it offered before", async () => {
    const host = await leaderOf(await openLab(options));
    await host.ctlOutput("add-prefix", "--stable", "--on-mesh", "fd77::");
    const before = await host.ctlOutput("netdata", "show", "--local");
    for (const prefix of ["fd77::", "fd78::"]) {
      expect(await host.ctl("add-prefix", "--stable", "--domain-prefix", prefix)).toMatchObject(
        failedWith(/drops the domain prefix flag .*domain unique addresses/),
      );
    }
    await expect(host.wpan.addressing.configureDefaultDomainPrefix("fd79::/64")).rejects.toMatchObject({
      code: "NotSupported",
    });
    expect(await host.ctlOutput("netdata", "show", "--local")).toBe(before);
  });
});
