import { expect, test } from "vitest";
import { outputOf } from "../../scripts/lab/process.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { simulatorOf } from "../support/addressing.js";
import { expectPings, failedWith, KEY, leaderOf, NETWORK, onEachNcp, openLab, pairOf } from "../support/mesh.js";
import { expectDatagrams } from "../support/udp.js";
import { statusFrame } from "../support/wire.js";

onEachNcp("a mesh", (options) => {
  test("carries full-size pings and UDP, and again after either NCP resets", async () => {
    const [leader, child] = await pairOf(await openLab(options));
    for (const victim of [undefined, leader, child]) {
      if (victim) {
        victim.radio.reset();
        await victim.daemon.printed(/the NCP reset[^]*state: associated\n/);
      }
      await expectPings(leader, child);
      await expectPings(child, leader);
      await expectDatagrams(child, leader);
    }
  });

  test("form keeps the fields that were set beforehand, and draws the rest", async () => {
    const lab = await openLab(options);
    const [preset, drawn] = await Promise.all([lab.startHost(), lab.startHost()]);
    await preset.wpan.set("Network:Name", "preset");
    await preset.wpan.set("NCP:Channel", 20);
    await preset.wpan.set("Network:PANID", "0xbeef");
    await preset.wpan.set("Network:XPANID", "0011223344556677");
    await preset.wpan.set("IPv6:MeshLocalPrefix", "fd12:3456::");
    await preset.wpan.set("Network:Key", KEY);
    await Promise.all([preset.wpan.form(), drawn.wpan.form({ networkName: "drawn" })]);

    expect(await preset.wpan.status()).toMatchObject({
      "NCP:State": "associated",
      "Network:NodeType": "leader",
      "Network:Name": "preset",
      "NCP:Channel": 20,
      "Network:PANID": 0xbeef,
      "Network:XPANID": 0x0011223344556677n,
      "IPv6:MeshLocalPrefix": "fd12:3456::/64",
    });
    expect(await preset.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
    const first = await drawn.wpan.get("Network:Key");
    await drawn.wpan.leave();
    await drawn.wpan.form({ networkName: "drawn" });
    expect(first).toHaveLength(16);
    expect(await drawn.wpan.get("Network:Key")).not.toEqual(first);
  });

  test("scans find a network, and join needs only its name and key", async () => {
    const lab = await openLab(options);
    const [, other] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const scan = (...args: string[]) => expect.poll(() => other.ctlOutput("scan", "-c", "15", ...args));
    await scan().toMatch(/\| 0x1234 \| 15 \|/);
    await scan("-d").toMatch(/"test-net" +\| 0x1234 \| 15 \| 1122334455667788 \|/);
    const channels = [];
    for await (const { channel } of other.wpan.energyScan({ channels: [11, 26] })) channels.push(channel);
    expect(channels).toEqual([11, 26]);

    await other.ctlOutput("join", "test-net", "-c", "15", "-k", KEY);
    expect(await other.wpan.status()).toMatchObject({ "Network:NodeType": "end-device", "Network:PANID": 0x1234 });
  });

  test("a join that fails says why, and leaves the interface offline", async () => {
    const lab = await openLab(options);
    const [, wrongKey, noPeer] = await Promise.all([leaderOf(lab), lab.startHost(), lab.startHost()]);
    const failure = (status: number, reason: RegExp) => ({ status, stderr: expect.stringMatching(reason) as unknown });

    const attempt = wrongKey.ctl("join", ...NETWORK, "-k", "ff".repeat(16));
    expect(await noPeer.ctl("join", "test-net")).toMatchObject(failure(2, /there is no network key/));
    expect(await noPeer.ctl("join", "absent", "-c", "20", "-k", KEY)).toMatchObject(failure(19, /no node of "absent"/));
    expect(await attempt).toMatchObject(failure(20, /check the network key/));
    for (const host of [wrongKey, noPeer]) expect(await host.text("NCP:State")).toBe("offline");
  });

  test("the interface's link stops Thread, and attach starts it", async () => {
    const host = await leaderOf(await openLab(options));
    outputOf(await host.run("ip", "link", "set", host.name, "down"));
    await host.reaches("offline:commissioned");
    await host.ctlOutput("attach");
    await host.reaches("associated");
    await expect
      .poll(async () => (await host.run("ip", "-6", "address")).stdout)
      .toContain(await host.text("IPv6:MeshLocalAddress"));
  });
});

test("a scan lists a node once, although its beacon is heard twice", async () => {
  const lab = await openLab();
  const [, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
  const repeated: Buffer[] = [];
  host.radio.fromChip.on((frame) => {
    if (frame[2] !== Command.inserted || frame[3] !== P.scanBeacon.id) return;
    repeated.push(frame);
    host.radio.sendToHost(frame);
  });
  expect((await host.ctlOutput("scan", "-c", "15")).match(/0x1234/g)).toHaveLength(1);
  expect(repeated).not.toEqual([]);
});

test("each verdict of a joiner has its own message", async () => {
  const host = await (await openLab()).addHost();
  const { faults, registers } = simulatorOf(host);
  const capabilities = [...registers.get(P.capabilities), Capability.THREAD_JOINER];
  const verdicts: number[] = [Status.joinSecurity, Status.joinNoPeers];
  faults.intercept = ({ property }) => {
    registers.set(P.capabilities, capabilities);
    if (property !== P.joinerStart.id) return undefined;
    setImmediate(() => host.radio.sendToHost(encodeHdlc(encodeFrame(statusFrame(NO_TID, verdicts.shift()!)))));
    return Status.ok;
  };
  await host.start();
  for (const reason of [/did not accept the PSKd/, /start a commissioner/])
    expect(await host.ctl("joiner", "--join", "J01NME")).toMatchObject(failedWith(reason));
  expect(await host.text("NCP:State")).toBe("offline");
});
