// Trouble on the way to the radio.
import { once } from "node:events";
import { closeSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { eventually } from "../../scripts/lab/process.js";
import { firmwareChip, Radio } from "../../scripts/lab/radio.js";
import { openPty } from "../../src/linux/pty.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { simulatorOf } from "../support/addressing.js";
import { IS_LONG } from "../support/long.js";
import { indexOf, leaderOf, NETWORK, onEachNcp, openLab, optionsOf } from "../support/mesh.js";
import { countResets, framesTo } from "../support/wire.js";

/** How long the reports had each trouble last. Otherwise it lasts until the daemon has noticed. */
const lasting = (ms: number) => new Promise((resolve) => setTimeout(resolve, IS_LONG ? ms : 0));

/** Serves the host's radio on the loopback of its namespace, as a network adapter would. */
async function serveOverTcp(host: Host, path: string) {
  let client: Socket | undefined;
  const server = createServer((socket) => {
    client = socket.on("error", () => undefined);
    socket.on("data", (bytes) => host.radio.isMute || host.radio.chip.receive(bytes));
  });
  host.radio.fromChip.on((bytes) => host.radio.isMute || client?.write(bytes));
  await once(server.listen(path), "listening");
  onTestFinished(() => void server.close());
  return async () => {
    const relay = host.spawn([process.execPath, "-e", RELAY, path]);
    await relay.printed(/listening/);
    return relay;
  };
}

const RELAY = `
  const { connect, createServer } = require("net");
  createServer({ noDelay: true }, (near) => require("stream").pipeline(near, connect(process.argv[1]), near, () => {}))
    .listen(4901, "127.0.0.1", () => console.log("listening"));`;

onEachNcp("the line", (options) => {
  test("status names a silent radio throughout, which is used once it answers", async () => {
    const host = await (await openLab(options)).addHost();
    host.radio.isMute = true;
    await host.launch().printed(/no reply/);
    const reason = `${host.radio.path} at 115200 baud with no flow control (0 bytes received)`;
    for (let round = 0; round < 3; round++) {
      expect(await host.ctlOutput("status")).toContain(reason);
      await lasting(20_000);
    }
    host.radio.isMute = false;
    await host.reaches("offline");
  });

  test("a replugged radio keeps its daemon and its interface, though it is another device", async () => {
    const host = await leaderOf(await openLab(options));
    const index = await indexOf(host);
    const device = await host.shell(`readlink ${host.radio.path}`);
    // While this is open, the terminal's number cannot be used again.
    const holder = host.spawn(["sh", "-c", `exec 3<${device.trim()}; echo held; exec sleep 600`]);
    await holder.printed(/held/);
    host.radio.unplug();
    await host.daemon.printed(/no such device/);
    await lasting(6000);
    expect(await host.ctlOutput("status")).toContain("no such device");
    host.radio.reset();
    host.radio.plugIn();
    await host.reaches("associated");
    expect(await host.shell(`readlink ${host.radio.path}`)).not.toBe(device);
    expect(await indexOf(host)).toBe(index);
  });

  test("leave succeeds on a chip that drops off the bus at each reset", async () => {
    const host = await leaderOf(await openLab(options));
    const { radio } = host;
    const [index, seen] = [await indexOf(host), countResets(radio)];
    radio.toChip.on(framesTo(({ command }) => command === Command.reset && radio.unplug()));
    const left = host.ctl("leave");
    await host.daemon.printed(/no such device/);
    await lasting(6000);
    radio.plugIn();
    expect(await left).toMatchObject({ status: 0, stderr: "" });
    expect([await host.text("NCP:State"), await indexOf(host), seen.resets]).toEqual(["offline", index, 1]);
  });

  test("a radio on TCP may disconnect, or go mute while connected", { timeout: 400_000 }, async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    const startRelay = await serveOverTcp(host, join(lab.directory, "radio"));
    const relay = await startRelay();
    await host.start("-s", "127.0.0.1:4901");
    await host.ctlOutput("form", ...NETWORK);
    const index = await indexOf(host);

    await relay.stop();
    await host.daemon.printed(/cannot connect to 127.0.0.1:4901: ECONNREFUSED/);
    await lasting(120_000);
    await startRelay();
    await host.reaches("associated");

    host.radio.isMute = true;
    const { status, stderr } = await host.ctl("get", "NCP:CCAThreshold");
    expect([status, stderr]).toEqual([7, expect.stringContaining("no reply from 127.0.0.1:4901")]);
    await lasting(120_000);
    host.radio.isMute = false;
    await host.reaches("associated");
    expect(await indexOf(host)).toBe(index);
  });

  test("noise is counted and dropped, and the next good frame is taken", async () => {
    const host = await leaderOf(await openLab(options));
    const seen = countResets(host.radio);
    host.radio.sendToHost(Buffer.from("55534253", "hex"));
    host.radio.sendToHost(Buffer.from("boot: ok\r\n"));
    host.radio.sendToHost(Buffer.from("7e8106010403db0b7e", "hex"));
    host.radio.sendToHost(Buffer.alloc(64 * 1024, "A"));
    await expect.poll(() => host.wpan.get("Daemon:Counters")).toMatchObject({ badFcs: 2, tooLong: 1 });
    expect(await host.wpan.get("Thread:ChildTimeout")).toBeGreaterThan(0);
    expect(host.daemon.stderr.match(/corrupt frame|uninitialized/g)).toEqual(["corrupt frame"]);
    expect(seen.resets).toBe(0);
  });

  test("a reset whose announcement is garbled is noticed", async () => {
    const host = await leaderOf(await openLab(options));
    await host.ctlOutput("set", "Thread:ChildTimeout", "700");
    const heard: Buffer[] = [];
    host.radio.fromChip.on((bytes) => heard.push(bytes));
    host.radio.isMute = true;
    host.radio.reset();
    await eventually("the announcement", () => Buffer.concat(heard).includes("7e800600", 0, "hex"));
    host.radio.isMute = false;
    host.radio.sendToHost(Buffer.from("7e80060072ffff7e", "hex"));
    await host.daemon.printed(/the NCP reset[^]*state: associated\n/);
    expect(await host.wpan.get("Thread:ChildTimeout")).toBe(700);
  });
});

test("a far end that never reads blocks nothing, and the message suggests flow control", async () => {
  const host = await (await openLab()).addHost();
  const { master, slave, path } = openPty();
  onTestFinished(() => [master, slave].forEach(closeSync));
  const daemon = host.launch(["-s", path]);
  await daemon.printed(/serves wpan0/);
  // Fills the terminal's buffer, after which each write of the daemon's would block.
  await host.run("dd", "if=/dev/zero", `of=${path}`, "oflag=nonblock", "bs=1", "count=1M");
  const reads = Array.from({ length: 20 }, () => host.wpan.get("NCP:CCAThreshold").catch((error: unknown) => error));
  await daemon.printed(/no reply/);
  expect(await host.ctlOutput("status")).toMatch(/with no flow control \(0 bytes received\); .*crtscts=1/);
  expect(await daemon.stop()).toMatchObject({ status: 0 });
  for (const outcome of await Promise.all(reads)) expect(outcome).toMatchObject({ code: "Canceled" });
});

const RCPS = [{ name: "the simulator" }, { name: "OT_RCP", ...optionsOf("OT_RCP") }];

test.for<{ name: string; firmware?: string }>(RCPS)(
  "RCP firmware gets one message with its version, and no reset, on $name",
  async ({ firmware }, { skip }) => {
    skip(firmware === "");
    const lab = await openLab();
    const host = await lab.addHost();
    simulatorOf(host).registers.set(P.capabilities, [Capability.CONFIG_RADIO]).set(P.firmwareVersion, "OPENTHREAD/1");
    const radio = firmware
      ? new Radio(join(lab.directory, "rcp"), firmwareChip(host.namespace.inside(firmware, "1"), lab.directory))
      : host.radio;
    onTestFinished(() => radio.close());
    const seen = countResets(radio);
    await host.launch(["-s", radio.path]).printed(/state: uninitialized:fault/);
    await lasting(30_000);
    const message = /runs RCP firmware; flash an NCP build .*\(found: OPENTHREAD\/.+\)/g;
    expect(await host.ctlOutput("status")).toMatch(message);
    expect((await host.ctl("form", "never")).stderr).toMatch(message);
    expect(host.daemon.stderr.match(/^\S+ error .*/gm)).toEqual([expect.stringMatching(message)]);
    expect(seen.resets).toBe(0);
  },
);
