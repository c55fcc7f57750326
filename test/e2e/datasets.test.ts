import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { decodeDataset, encodeDataset } from "../../src/api/index.js";
import { DatasetP } from "../../src/radio/spinel/dataset-entries.js";
import { Status } from "../../src/radio/spinel/status.js";
import {
  activeOf,
  chipOf,
  DATASET,
  DATASET_HEX,
  datasetWith,
  NEW_KEY,
  nodeOf,
  pendingOf,
  refusedAs,
  trioOf,
  UNKNOWN_TLV,
  untilAllOn,
} from "../support/datasets.js";
import { expectPings, isOld, KEY, onEachNcp, onFirmware, openLab } from "../support/mesh.js";

const fromHex = (hex: string) => Buffer.from(hex, "hex");

/** With a TLV that no version of Thread defines. */
function paddedTo(length: number, tlvs: Buffer = DATASET) {
  const room = length - tlvs.length - 2;
  return Buffer.concat([tlvs, Buffer.of(0xf0, room), Buffer.alloc(room, 0x7e)]);
}

onEachNcp("datasets", (options) => {
  const open = () => openLab({ ...options, speed: 10 });

  test.skipIf(isOld(options))(
    "an unknown TLV is kept byte for byte, and one that is cut short changes nothing",
    async () => {
      const host = await (await open()).startHost();
      const { dataset } = host.wpan;
      expect(await dataset.getActiveTlvs()).toBeUndefined();
      const hex = DATASET_HEX.replace(UNKNOWN_TLV, "") + UNKNOWN_TLV;
      await dataset.setActiveTlvs(fromHex(hex));
      expect(await host.text("NCP:State")).toBe("offline:commissioned");
      for (const [bad, reason] of [
        [fromHex(hex.slice(0, -2)), /cut short in TLV 74/],
        [paddedTo(255), /at most 254/],
        [datasetWith({ channel: 27 }), /no channel 27/],
        [datasetWith({ panId: 0xffff }), /broadcast/],
        [Buffer.alloc(0), /empty/],
      ] as const) {
        await expect(dataset.setActiveTlvs(bad)).rejects.toMatchObject(refusedAs("InvalidArgument", reason));
        await expect(dataset.attachAllNodesTo(bad)).rejects.toMatchObject(refusedAs("InvalidArgument", reason));
      }
      await host.wpan.reset();
      expect(await dataset.getActiveTlvs()).toEqual(fromHex(hex));
      await host.wpan.leave();
      await dataset.setActiveTlvs(paddedTo(254));
      expect(await dataset.getActiveTlvs()).toEqual(paddedTo(254));
    },
  );

  test.skipIf(isOld(options))(
    "AttachAllNodesTo stores a first dataset, refuses what cannot work, and attaches if it must",
    async () => {
      const host = await (await open()).startHost();
      const { dataset } = host.wpan;
      expect(await dataset.attachAllNodesTo(DATASET)).toBe(0);
      const next = datasetWith({ networkKey: NEW_KEY });
      for (const [bad, reason] of [
        [encodeDataset({ channel: 20 }), /lacks panId, .*networkKey/],
        [encodeDataset({ delay: 1000 }, next), /pending timestamp or a delay/],
        [datasetWith({ channel: 20 }), /newer active timestamp/],
        [paddedTo(238, next), /at most 237/],
      ] as const)
        await expect(dataset.attachAllNodesTo(bad)).rejects.toMatchObject(refusedAs("InvalidArgument", reason));
      expect(await dataset.attachAllNodesTo(DATASET)).toBe(0);
      expect(await host.text("NCP:State")).toBe("offline:commissioned");

      const delay = await dataset.attachAllNodesTo(paddedTo(237, next));
      expect(delay).toBeGreaterThan(0);
      expect(delay).toBeLessThanOrEqual(300_000);
      expect((await pendingOf(host)).networkKey).toEqual(NEW_KEY);
      expect(await dataset.getActiveTlvs()).toEqual(DATASET);

      // Asking for the present dataset calls the move off.
      await dataset.attachAllNodesTo(DATASET);
      expect((await pendingOf(host)).networkKey).toEqual(fromHex(KEY));
    },
  );

  test.skipIf(isOld(options))(
    "wpanctl takes a dataset from one host to another, by argument, file and pipe",
    async () => {
      const lab = await open();
      const [first, second] = await Promise.all([lab.startHost(), lab.startHost()]);
      const piped = (input: string, ...args: string[]) =>
        new Program([...WPANCTL, "-I", second.name, ...args], {}, input).ended;
      expect(await first.ctl("dataset", "export")).toMatchObject({ status: 16, stdout: "" });
      expect(await first.ctlOutput("dataset", "import", "00 03 00 00 0F")).toContain("partial dataset, without panId");
      await first.ctlOutput("dataset", "import", DATASET_HEX);
      const file = join(lab.directory, "dataset.txt");
      writeFileSync(file, "", { mode: 0o644 });
      await first.ctlOutput("dataset", "export", "-o", file);
      expect([readFileSync(file, "utf8"), statSync(file).mode & 0o777]).toEqual([`${DATASET_HEX}\n`, 0o600]);
      await second.ctlOutput("dataset", "import", "--file", file);
      expect(await second.ctlOutput("dataset", "export")).toBe(`${DATASET_HEX}\n`);
      expect((await piped("dataset import\n")).stderr).toContain("give the dataset in hex");
      const next = datasetWith({ networkKey: NEW_KEY }).toString("hex");
      expect(outputOf(await piped(`${next}\r\nDone\r\n`, "dataset", "migrate"))).toMatch(
        /^All nodes move to the dataset in \d+ s/,
      );
      expect(await second.ctlOutput("dataset", "export", "--pending")).toContain(NEW_KEY.toString("hex"));
      await first.ctlOutput("dataset", "get-active");
      expect(await first.wpan.get("Dataset:Channel")).toBe(15);
    },
  );
});

onFirmware("pending datasets", (options) => {
  const open = () => openLab({ ...options, speed: 10 });

  test("three nodes move to a new key, and have it after a reset", { timeout: 240_000 }, async () => {
    const hosts = await trioOf(await open());
    const [leader, asker, third] = hosts;
    const moved = datasetWith({ networkKey: NEW_KEY, channel: 21, networkName: "moved", activeTimestamp: 2n << 16n });
    // An old leader rejects a TLV of over 16 bytes.
    const next = isOld(options) ? moved : paddedTo(120, moved);
    expect(await asker.wpan.dataset.attachAllNodesTo(next)).toBeGreaterThan(0);
    await untilAllOn(hosts, 21);
    // Old firmware reports only the fields that it knows.
    const held = isOld(options) ? (await leader.wpan.dataset.getActiveTlvs())! : next;
    expect(decodeDataset(held)).toMatchObject({ networkKey: NEW_KEY, networkName: "moved" });
    for (const host of hosts) expect(await host.wpan.dataset.getActiveTlvs()).toEqual(held);
    await expectPings(third, leader);
    for (const host of [asker, third, leader]) {
      await host.wpan.reset();
      await host.reaches("associated");
      expect(await host.wpan.get("Network:Key")).toEqual(NEW_KEY);
      expect(readFileSync(join(host.stateDirectory, `${host.name}.json`), "utf8")).toContain(held.toString("hex"));
      expect(host.daemon.stderr.toLowerCase()).not.toContain(NEW_KEY.toString("hex"));
    }
    await expectPings(asker, third);
  });

  test("a draft with a channel alone leaves key, PAN ID and prefix as they are", async () => {
    const host = await nodeOf(await open());
    const before = await activeOf(host);
    const draft = { Channel: 24, ActiveTimestamp: 5, PendingTimestamp: 5, Delay: 30_000 };
    for (const [name, value] of Object.entries(draft)) await host.wpan.set(`Dataset:${name}`, value);
    await host.ctlOutput("dataset", "mgmt-set-pending");
    await untilAllOn([host], 24);
    await host.wpan.reset();
    const { networkKey, panId, meshLocalPrefix } = before;
    expect(await activeOf(host)).toMatchObject({ channel: 24, networkKey, panId, meshLocalPrefix });
  });

  test.skipIf(isOld(options))(
    "what the firmware or the leader finds invalid is reported, and changes nothing",
    async () => {
      const host = await nodeOf(await open());
      const bad = fromHex(datasetWith({ networkKey: NEW_KEY }).toString("hex").replace(UNKNOWN_TLV, "4a03000063"));
      await expect(host.wpan.dataset.setActiveTlvs(bad)).rejects.toMatchObject({ code: "InvalidArgument" });
      await expect(host.wpan.dataset.attachAllNodesTo(bad)).rejects.toMatchObject(
        refusedAs("NcpRefused", /leader rejected/),
      );
      expect(await host.wpan.dataset.getPendingTlvs()).toBeUndefined();
      expect(await host.wpan.dataset.getActiveTlvs()).toEqual(DATASET);
    },
  );
});

test("a move waits for the firmware's own request, and reports the leader's verdict", async () => {
  const host = await nodeOf(await openLab());
  const { faults, registers } = chipOf(host);
  const answers = [Status.already, Status.ok];
  faults.intercept = ({ property }) => {
    if (property !== DatasetP.sendPendingDataset.id) return undefined;
    if (answers.length === 1) setImmediate(() => registers.announce(DatasetP.pendingVerdict, Status.rejected));
    return answers.shift();
  };
  const move = host.wpan.dataset.attachAllNodesTo(datasetWith({ networkKey: NEW_KEY }));
  await expect(move).rejects.toMatchObject(refusedAs("NcpRefused", /leader rejected/));
});
