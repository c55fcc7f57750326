import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { Lab, type LabOptions } from "../../scripts/lab/lab.js";
import type { ChannelManagerState } from "../../src/api/index.js";
import { P } from "../../src/radio/spinel/properties.js";
import { decodeDataset } from "../../src/thread/dataset.js";
import {
  activeOf,
  chipOf,
  datasetWith,
  NEW_KEY,
  nodeOf,
  pendingOf,
  refusedAs,
  trioOf,
  UNKNOWN_TLV,
  untilAllOn,
} from "../support/datasets.js";
import { expectPings, hasCapability, isOld, onEachNcp, onFirmware, openLab } from "../support/mesh.js";

const SETTINGS = {
  delaySeconds: 180,
  autoSelectEnabled: true,
  autoSelectIntervalSeconds: 1000,
  supportedChannels: [11, 12, 13, 20],
  favoredChannels: [20],
  ccaFailureRateThreshold: 0x3333,
};

/** The channel manager and its monitor are options of a build. The simulator has both, and must show it. */
function skipWithoutManager(options: LabOptions) {
  if (options.firmware === undefined) return;
  let hasManager = false;
  beforeAll(async () => {
    const lab = await Lab.open(options);
    try {
      const host = await lab.startHost();
      hasManager = (await hasCapability(host, "CHANNEL_MANAGER")) && (await hasCapability(host, "CHANNEL_MONITOR"));
    } finally {
      await lab.close();
    }
  });
  beforeEach(({ skip }) => skip(!hasManager, "the firmware has no channel manager"));
}

onEachNcp("the channel manager", (options) => {
  skipWithoutManager(options);
  // The simulator cannot hurry, but takes a short delay.
  const open = () => openLab({ ...options, speed: 10 });
  const delay = options.firmware ? 120 : 1;

  test("three nodes follow a change, and a partial pending dataset never results", async () => {
    const hosts = await trioOf(await open());
    const [leader, asker, third] = hosts;
    const before = await activeOf(leader);
    await asker.wpan.channelManager.setDelay(delay);
    expect(await asker.ctlOutput("channel", "change", "20")).toContain("moves to channel 20");
    expect(await asker.wpan.get("ChannelManager:NewChannel")).toBe(20);
    await untilAllOn(hosts, 20);
    for (const host of hosts) {
      const tlvs = (await host.wpan.dataset.getActiveTlvs())!;
      expect({ ...decodeDataset(tlvs), activeTimestamp: 0n }).toEqual({ ...before, channel: 20, activeTimestamp: 0n });
      if (!isOld(options)) expect(tlvs.toString("hex")).toContain(UNKNOWN_TLV);
    }
    await expectPings(third, leader);
  });

  test("a later request replaces one whose pending dataset is out", async () => {
    const lab = await open();
    const hosts = [await nodeOf(lab), await nodeOf(lab)] as const;
    const [leader, asker] = hosts;
    const seen: unknown[] = [];
    await leader.wpan.onPropertyChanged((name, value) => name === "NCP:Channel" && seen.push(value));
    await asker.wpan.channelManager.setDelay(600);
    await asker.wpan.channelManager.requestChange(17);
    await expect.poll(async () => (await pendingOf(leader)).channel).toBe(17);
    await asker.wpan.channelManager.setDelay(delay);
    await asker.wpan.set("ChannelManager:NewChannel", 18);
    expect((await asker.wpan.channelManager.getState()).requestedChannel).toBe(18);
    await untilAllOn(hosts, 18);
    await expect.poll(() => seen).toEqual([18]);
    expect(await asker.wpan.dataset.getPendingTlvs()).toBeUndefined();
  });

  test("a request from another node replaces one too", async () => {
    const lab = await open();
    const hosts = [await nodeOf(lab), await nodeOf(lab)] as const;
    const [first, second] = hosts;
    await first.wpan.channelManager.setDelay(600);
    await second.wpan.channelManager.setDelay(delay);
    await first.wpan.channelManager.requestChange(17);
    await expect.poll(async () => (await pendingOf(second)).channel).toBe(17);
    await second.wpan.channelManager.requestChange(18);
    await untilAllOn(hosts, 18);
    expect(await first.wpan.dataset.getPendingTlvs()).toBeUndefined();
  });

  test("asking for the present channel calls a change off", async () => {
    const host = await nodeOf(await open());
    const manager = host.wpan.channelManager;
    await manager.setDelay(600);
    await manager.requestChange(17);
    await expect.poll(async () => (await pendingOf(host)).channel).toBe(17);
    await manager.setDelay(delay);
    await manager.requestChange(15);
    await expect.poll(() => host.wpan.dataset.getPendingTlvs()).toBeUndefined();
    expect((await activeOf(host)).channel).toBe(15);
  });

  test("a change and a new key do not undo each other", async () => {
    const host = await nodeOf(await open());
    await host.wpan.dataset.attachAllNodesTo(datasetWith({ networkKey: NEW_KEY }));
    await host.wpan.channelManager.setDelay(600);
    await host.wpan.channelManager.requestChange(22);
    expect(await pendingOf(host)).toMatchObject({ channel: 22, networkKey: NEW_KEY });
  });

  test("settings are signalled, agree with the named properties, and outlive a reset and a restart", async () => {
    const host = await (await open()).startHost();
    const { wpan } = host;
    const manager = wpan.channelManager;
    expect(await manager.getState()).toMatchObject({
      requestedChannel: 0,
      canSelect: true,
      autoSelectEnabled: false,
      autoSelectIntervalSeconds: 10_800,
      supportedChannels: [],
      ccaFailureRateThreshold: 9174,
    });
    const signalled: Partial<ChannelManagerState> = {};
    await manager.onChanged((changed) => Object.assign(signalled, changed));
    await wpan.set("ChannelManager:Delay", 180);
    await wpan.set("ChannelManager:AutoSelect:Enabled", true);
    await manager.setAutoSelectInterval(1000);
    await manager.setSupportedChannels([5, 11, 12, 13, 20]);
    await manager.setFavoredChannels([20]);
    await manager.setCcaFailureRateThreshold(0x3333);
    await expect.poll(() => signalled).toEqual(SETTINGS);

    const expectSettings = async () => {
      const names = [
        "Delay",
        "AutoSelect:Enabled",
        "AutoSelect:Interval",
        "SupportedChannelMask",
        "FavoredChannelMask",
      ];
      expect(await Promise.all(names.map((name) => wpan.get(`ChannelManager:${name}`)))).toEqual([
        180,
        true,
        1000,
        0x103800,
        0x100000,
      ]);
      expect(await manager.getState()).toMatchObject(SETTINGS);
    };
    await wpan.reset();
    await expectSettings();
    await host.daemon.stop("SIGKILL");
    host.radio.reset();
    await host.start();
    await expectSettings();
  });

  test("bad requests get their error, and change nothing", async () => {
    const { wpan } = await (await open()).startHost();
    const manager = wpan.channelManager;
    const before = await manager.getState();
    await expect(manager.requestChange(27)).rejects.toMatchObject(
      refusedAs("InvalidArgument", /no channel 27; it has 11-26/),
    );
    await expect(manager.requestChange(20)).rejects.toMatchObject(refusedAs("InvalidState", /not attached/));
    await expect(manager.requestSelect()).rejects.toMatchObject(refusedAs("InvalidState", /not attached/));
    await expect(manager.setDelay(0)).rejects.toMatchObject(refusedAs("InvalidArgument", /minimum/));
    for (const call of [
      () => manager.requestChange(276),
      () => manager.setDelay(65_536),
      () => manager.setAutoSelectInterval(0),
      () => manager.setAutoSelectInterval(2_147_484),
      () => manager.setSupportedChannels([27]),
      () => manager.setFavoredChannels([43]),
      () => manager.setCcaFailureRateThreshold(0.14),
    ])
      await expect(call()).rejects.toMatchObject({ code: "InvalidArgument" });
    await wpan.reset();
    expect(await manager.getState()).toEqual(before);
  });
});

onFirmware("without a channel manager", (options) => {
  test("the network still moves", async ({ skip }) => {
    const host = await nodeOf(await openLab({ ...options, speed: 10 }));
    skip(await hasCapability(host, "CHANNEL_MANAGER"));
    await expect(host.wpan.channelManager.setDelay(600)).rejects.toMatchObject(
      refusedAs("NotSupported", /CHANNEL_MANAGER/),
    );
    await host.wpan.channelManager.requestChange(20);
    await untilAllOn([host], 20);
  });
});

onFirmware("the channel manager's firmware", (options) => {
  skipWithoutManager(options);

  test("a request that the firmware still holds back is withdrawn", async () => {
    const host = await nodeOf(await openLab({ ...options, speed: 10 }));
    const manager = host.wpan.channelManager;
    await manager.setDelay(120);
    await manager.requestChange(17);
    await manager.requestChange(15);
    // The monitor samples every 41 s of the firmware's time, and the firmware holds a request for 10.
    const { samples } = await manager.getOccupancy();
    await expect.poll(async () => (await manager.getOccupancy()).samples).toBeGreaterThan(samples + 1);
    expect((await pendingOf(host)).channel ?? 15).toBe(15);
    expect((await activeOf(host)).channel).toBe(15);
  });

  test("selection says that a young monitor has too few samples", async () => {
    const { wpan } = await nodeOf(await openLab({ ...options, speed: 10 }));
    const selection = wpan.channelManager.requestSelect({ skipQualityCheck: true });
    await expect(selection).rejects.toMatchObject(refusedAs("InvalidState", /too few/));
  });

  test("selection leaves a busy channel", async () => {
    // The simulated radio's noise rises with the channel.
    const host = await (await openLab({ ...options, speed: 5000 })).startHost();
    const manager = host.wpan.channelManager;
    await host.wpan.dataset.setActiveTlvs(datasetWith({ channel: 25 }));
    await host.wpan.attach();
    await expect.poll(async () => (await manager.getOccupancy()).samples).toBeGreaterThan(500);
    await expect(manager.requestSelect({ skipQualityCheck: true })).rejects.toMatchObject({ code: "NotFound" });
    await manager.setSupportedChannels([11, 25]);
    expect(await manager.requestSelect()).toBeUndefined();
    await manager.setCcaFailureRateThreshold(0);
    expect(await manager.requestSelect()).toBe(11);
    await untilAllOn([host], 11);
    expect(await manager.requestSelect()).toBeUndefined();

    await manager.requestChange(25);
    await untilAllOn([host], 25);
    await manager.setAutoSelectEnabled(true);
    await untilAllOn([host], 11);
  });
});

describe("the channel manager, with measurements that the test makes up", () => {
  async function noisyNode() {
    const host = await nodeOf(await openLab());
    const readings = [
      { channel: 11, occupancy: 0x4000 },
      { channel: 15, occupancy: 0xffff },
      { channel: 20, occupancy: 0 },
    ];
    chipOf(host).registers.set(P.monitorSampleCount, 501).set(P.channelOccupancy, readings).set(P.ccaFailureRate, 5000);
    await host.wpan.channelManager.setSupportedChannels([11, 15, 20]);
    return host;
  }

  test("the threshold decides whether a selection goes ahead, and a selection replaces an earlier change", async () => {
    const host = await noisyNode();
    const manager = host.wpan.channelManager;
    expect(await host.ctlOutput("channel", "select")).toContain("No change");
    await manager.requestChange(26);
    await manager.setCcaFailureRateThreshold(5001);
    expect(await manager.requestSelect()).toBeUndefined();
    await manager.setCcaFailureRateThreshold(5000);
    await host.wpan.set("ChannelManager:ChannelSelect", false);
    expect((await pendingOf(host)).channel).toBe(20);
    expect(await host.ctlOutput("channel", "select", "--skip-quality-check")).toContain("moves to channel 20");
  });

  test("automatic selection runs in the firmware with its own threshold, and in the daemon with another", async () => {
    const host = await noisyNode();
    const { registers } = chipOf(host);
    const manager = host.wpan.channelManager;
    await manager.setAutoSelectEnabled(true);
    expect(registers.get(P.autoSelectEnabled)).toBe(true);
    await manager.setCcaFailureRateThreshold(4000);
    expect(registers.get(P.autoSelectEnabled)).toBe(false);
    await manager.setAutoSelectInterval(1);
    await expect.poll(async () => (await pendingOf(host)).channel).toBe(20);
    await host.wpan.reset();
    expect(registers.get(P.autoSelectEnabled)).toBe(false);
  });

  test("wpanctl sets each setting, and draws occupancy and energy", async () => {
    const host = await noisyNode();
    const settings = {
      delay: "0xB4",
      auto: "ON",
      interval: "1000",
      supported: "all",
      favored: "0x8800",
      threshold: "20 %",
    };
    for (const setting of Object.entries(settings)) await host.ctlOutput("channel", ...setting);
    expect(await host.ctlOutput("channel")).toBe(
      "channel:   15\nrequested: none\ndelay:     180 s\nauto:      on\ninterval:  1000 s\nsupported: 11-26\nfavored:   11,15\nthreshold: 20.0%\n",
    );
    expect(await host.ctl("channel", "threshold", "14")).toMatchObject({ status: 2, stdout: "" });
    const occupancy = await host.ctlOutput("channel", "occupancy");
    expect(occupancy).toMatch(/^11 +25\.0% │█{10} {30}│\n15 +100\.0% │█{40}│ in use\n20 +0\.0% │ {40}│$/m);
    expect(await host.ctlOutput("scan", "--chart", "-c", "11")).toMatch(/^11 +-98 │█ {39}│$/m);
    expect(await host.ctlOutput("scan", "-e", "-c", "11")).toBe("    Ch | RSSI\n   ----+-------\n    11 |  -98\n");
  });
});
