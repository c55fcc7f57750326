// Values as people type them: one useful reading, and a write that succeeds has taken effect.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Host, WPANCTL } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { activeOf, DATASET_HEX, nodeOf, refusedAs } from "../support/datasets.js";
import { failedWith, hasCapability, KEY, leaderOf, NETWORK, onEachNcp, onFirmware, openLab } from "../support/mesh.js";

const ALL_CHANNELS = 0x07fff800;

function fileIn(lab: Lab, name: string, text: string) {
  const path = join(lab.directory, name);
  writeFileSync(path, text, { mode: 0o644 });
  return path;
}

async function afterSetting({ wpan }: Host, name: string, value: string) {
  await wpan.set(name, value);
  return wpan.get(name);
}

onEachNcp("values", (options) => {
  test("a channel mask takes one channel, grows again, and never ends up empty", async () => {
    const host = await (await openLab(options)).startHost();
    const mask = (value: string) => afterSetting(host, "NCP:ChannelMask", value);
    expect(await mask("15")).toBe(1 << 15);
    expect(await mask("15,20")).toBe((1 << 15) | (1 << 20));
    for (const value of ["0", "5", "0x07ff", "15,2"])
      await expect(mask(value), value).rejects.toMatchObject(refusedAs("InvalidArgument", /channel/));
    await host.wpan.reset();
    expect(await host.wpan.get("NCP:ChannelMask")).toBe((1 << 15) | (1 << 20));
    expect(await mask("11-26")).toBe(ALL_CHANNELS);

    await mask("20");
    await host.ctlOutput("form", "narrow");
    expect(await host.wpan.get("NCP:Channel")).toBe(20);
    expect(await mask("20")).toBe(1 << 20);
    expect(await host.ctl("set", "NCP:ChannelMask", "11-26")).toMatchObject(failedWith(/Interface:Up/));
    await host.wpan.set("Interface:Up", false);
    expect(await mask("all")).toBe(ALL_CHANNELS);
    await host.wpan.attach();
    await host.reaches("associated");
  });

  test("hex keeps each byte in its place, and a level needs its sign", async () => {
    const host = await (await openLab(options)).startHost();
    expect(await afterSetting(host, "Network:XPANID", "0:1b:a:0:0:0:0:1")).toBe(0x001b0a0000000001n);
    expect(await afterSetting(host, "IPv6:MeshLocalPrefix", "fd:12:0:34:0:0:0:1")).toBe("fd12:34:0:1::/64");
    await expect(host.wpan.set("NCP:CCAThreshold", "75")).rejects.toThrow("write the minus sign");
  });

  test("a bad channel in the config stops a new daemon, and one with a network runs on", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    const config = fileIn(lab, "wpand.conf", "# The radio\nNCP:Channel 5\n");
    const cause = /wpand\.conf, line 2: NCP:Channel: this radio has no channel 5; it has 11-26/;
    const { status, stderr } = await host.launch(["-c", config]).ended;
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);

    await host.start();
    await host.ctlOutput("form", ...NETWORK);
    await host.daemon.stop();
    await host.start("-c", config, "-o", "Network:PANID", "0123");
    await host.daemon.printed(cause);
    await host.daemon.printed(/-o: Network:PANID: "0123" can mean 123 or 0x0123/);
    await host.reaches("associated");
    await host.wpan.leave();
    expect(await host.ctl("form", "-p", "0x123")).toMatchObject(failedWith(cause));
    await host.ctlOutput("form", "-p", "0x123", "-c", "15");
  });

  test("a dataset imports from its own JSON, after hex:, and before a comment", async () => {
    const lab = await openLab(options);
    const host = await nodeOf(lab);
    const before = await activeOf(host);
    const json = await host.ctlOutput("dataset", "export", "--json");
    for (const text of [json, `hex:${DATASET_HEX} # at home\n`]) {
      await host.wpan.leave();
      await host.ctlOutput("dataset", "import", "-f", fileIn(lab, "dataset", text));
      expect(await activeOf(host)).toEqual(before);
    }
  });

  test("a key index that is set beforehand holds for the new network", async () => {
    const host = await (await openLab(options)).startHost();
    await host.wpan.set("Network:KeyIndex", 7);
    await host.wpan.form({});
    expect(await host.wpan.get("Network:KeyIndex")).toBe(7);
  });

  test("a setting that the firmware would change fails, and keeps its earlier value", async () => {
    const host = await (await openLab(options)).startHost();
    await host.wpan.set("Thread:ChildTimeout", 100);
    const outcome = await host.ctl("set", "Thread:ChildTimeout", "1");
    // Firmware of 2018 has no lower limit.
    if (outcome.status !== 0) expect(outcome.stderr).toMatch(/the firmware does not take 1, and makes it \d+/);
    const expected = outcome.status === 0 ? 1 : 100;
    expect(await host.wpan.get("Thread:ChildTimeout")).toBe(expected);
    await host.wpan.reset();
    expect(await host.wpan.get("Thread:ChildTimeout")).toBe(expected);
  });
});

onFirmware("writes that take effect later", (options) => {
  test("a role is reached before the write returns, and a partition's ID cannot change", async () => {
    const lab = await openLab(options);
    const [leader, child] = await Promise.all([leaderOf(lab), lab.startHost()]);
    await child.wpan.set("Thread:RouterUpgradeThreshold", 0);
    await child.ctlOutput("join", ...NETWORK, "-T", "router");
    expect(await afterSetting(child, "Network:Role", "2")).toBe(2);
    await expect(leader.wpan.set("Network:PartitionId", 7)).rejects.toThrow("keeps the ID");
  });

  test("a draft that the leader would reject is not sent", async () => {
    const host = await leaderOf(await openLab(options));
    expect(await host.ctl("dataset", "set-active")).toMatchObject(failedWith(/draft is empty/));
    await host.ctlOutput("dataset", "get-active");
    await host.wpan.set("Dataset:NetworkName", "renamed");
    expect(await host.ctl("dataset", "mgmt-set-active")).toMatchObject(failedWith(/Dataset:ActiveTimestamp to 2 or/));
    await host.wpan.set("Dataset:ActiveTimestamp", 2);
    expect(await host.ctl("dataset", "mgmt-set-pending")).toMatchObject(failedWith(/Dataset:PendingTimestamp/));
    await host.ctlOutput("dataset", "mgmt-set-active");
    await expect.poll(() => host.wpan.get("Network:Name")).toBe("renamed");
    await host.wpan.set("Dataset:Channel", 5);
    expect(await host.ctl("dataset", "set-active")).toMatchObject(failedWith(/no channel 5/));
  });

  test("a joiner's time does not overflow", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    if (!(await hasCapability(host, "THREAD_COMMISSIONER"))) skip();
    await host.ctlOutput("commissioner", "start");
    expect(await host.ctl("commissioner", "joiner-add", "*", "0", "J01NME")).toMatchObject(failedWith(/at once/));
    // In milliseconds, this is 704 more than 32 bits hold.
    await host.ctlOutput("commissioner", "joiner-add", "*", "4294968", "J01NME");
    const { status, stdout } = await host.ctl("get", "Commissioner:Joiners");
    if (status !== 0) skip("this firmware cannot list its joiners");
    expect(stdout).toMatch(/timeout:21\d{5}\./);
  });
});

test("a capture and an export are for their owner alone, and the process list shows no argument", async () => {
  const lab = await openLab();
  const host = await leaderOf(lab);
  const [capture, exported] = [fileIn(lab, `${KEY}.pcap`, "older"), fileIn(lab, "export", "older")];
  const wpanctl = host.spawn([...WPANCTL, "-I", host.name, "pcap", capture]);
  await wpanctl.printed(/Capture started/);
  const shown = readFileSync(`/proc/${wpanctl.child.pid}/cmdline`, "utf8");
  expect(shown.replace(/\0+$/, "")).toBe(`${WPANCTL[1]} -I ${host.name} pcap`);
  await wpanctl.stop();
  await host.ctlOutput("dataset", "export", "-o", exported);
  expect([capture, exported].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
});

test("a state directory that only a shell could expand is refused", async () => {
  const host = await (await openLab()).addHost();
  const result = await host.launch(["-o", "Config:Daemon:StateDirectory", "~/wpand"]).ended;
  expect(result).toMatchObject(failedWith(/give the full path/));
});
