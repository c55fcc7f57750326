// Home Assistant's library and ot-br-posix's own test, unchanged. docs/testing.md says where they come from.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { WITH_REST } from "../../scripts/lab/http.js";
import { outputOf } from "../../scripts/lab/process.js";
import { DatasetP } from "../../src/radio/spinel/dataset-entries.js";
import { Command, type Frame } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { decodeDataset, encodeDataset, ONE_SECOND } from "../../src/thread/dataset.js";
import { wireAvahis } from "../support/avahi.js";
import { activeOf, DATASET, DATASET_HEX, datasetWith, NEW_KEY, untilAllOn } from "../support/datasets.js";
import { untilService } from "../support/lan.js";
import { isOld, NETWORK, onBuilds, onEachNcp, openLab, untilReachable } from "../support/mesh.js";
import { resetAt, writes } from "../support/wire.js";

const { OTBR_API_SRC, OTBR_SRC = "" } = process.env;
const PYTHON = ["/usr/bin/python3", "-B"];

interface Loaded {
  id: string;
  tlvs: string;
  dataset: object;
  pending: string | null;
  extAddress: string;
  version: string;
}

async function homeAssistant(host: Host, ...flow: string[]) {
  const command = [...PYTHON, "test/support/home-assistant.py", "http://ha:open-sesame@127.0.0.1:8081", ...flow];
  return JSON.parse(outputOf(await host.spawn(command, { PYTHONPATH: OTBR_API_SRC }).ended)) as Loaded;
}

describe.runIf(OTBR_API_SRC)("python-otbr-api", () => {
  onEachNcp("Home Assistant's flows", (options) => {
    test.skipIf(isOld(options)).each([
      ["undisturbed", false],
      ["with an NCP reset in each", true],
    ])(
      "set-up, another network, a new channel, a migration and a factory reset, %s",
      { timeout: 400_000 },
      async (_, isDisturbed) => {
        const lab = await openLab({ ...options, speed: 10 });
        const password = join(lab.directory, "password");
        writeFileSync(password, "open-sesame", { mode: 0o600 });
        const settings = ["-o", "Config:REST:PasswordFile", password, "-o", "Config:REST:AlwaysAskPassword", "true"];
        const [host, peer] = await Promise.all([lab.startHost(...WITH_REST, ...settings), lab.startHost()]);
        const run = async (step: (frame: Frame) => boolean, ...flow: string[]) => {
          const reset = isDisturbed ? resetAt(host.radio, step) : { hasStruck: true };
          const loaded = await homeAssistant(host, ...flow);
          expect(reset.hasStruck).toBe(true);
          await host.reaches("associated");
          return loaded;
        };

        const first = await run(writes(P.activeDatasetTlvs), "set_up");
        expect(first.dataset).toMatchObject({ channel: 15, networkName: "ha-thread-1a2b", panId: 0x1a2b });
        expect(first.version).toBe(await host.text("NCP:Version"));
        expect(first.extAddress).toBe(((await host.wpan.get("NCP:MACAddress")) as Buffer).toString("hex"));

        // The peer leads. The simulation platform's clock goes on across a reset, so the firmware then takes its pending
        // dataset for overdue, and a leader would move before it has told anyone.
        await peer.wpan.dataset.setActiveTlvs(DATASET);
        await peer.wpan.attach();
        await peer.reaches("associated");
        const starts = (frame: Frame) => writes(P.stackUp)(frame) && frame.value[0] === 1;
        expect(await run(starts, "other_network", DATASET_HEX)).toMatchObject({ id: first.id, tlvs: DATASET_HEX });

        const proposes = writes(DatasetP.sendPendingDataset);
        await run(proposes, "channel", "20");
        const moved = { ...decodeDataset(DATASET), channel: 20, activeTimestamp: 2n * ONE_SECOND };
        await untilAllOn([host, peer], 20);
        expect(await activeOf(peer)).toEqual(moved);
        // A node that has moved early leads a partition of its own, whose pending dataset is dropped when they merge.
        const partitions = () => Promise.all([host, peer].map(({ wpan }) => wpan.get("Network:PartitionId")));
        await expect.poll(async () => new Set(await partitions()).size).toBe(1);
        await untilReachable(host, await peer.text("IPv6:MeshLocalAddress"));

        const next = datasetWith({ channel: 25, networkKey: NEW_KEY, activeTimestamp: 3n * ONE_SECOND });
        const pendingTimestamp = BigInt(Math.ceil(Date.now() / 1000)) * ONE_SECOND;
        await run(proposes, "migration", encodeDataset({ pendingTimestamp, delay: 5000 }, next).toString("hex"));
        await untilAllOn([host, peer], 25);
        expect(await activeOf(peer)).toEqual(decodeDataset(next));
        // A node that has changed its key while it started, as above, may have its frames refused for minutes.
        if (!isDisturbed) await untilReachable(host, await peer.text("IPv6:MeshLocalAddress"));

        const last = await run(({ command }) => command === Command.netClear, "factory_reset");
        expect(last).toMatchObject({ id: first.id, pending: null, dataset: { networkName: "ha-thread-1a2b" } });
        expect(last.tlvs).not.toContain(NEW_KEY.toString("hex"));
        expect(last.tlvs).not.toBe(first.tlvs);
      },
    );
  });
});

onBuilds("ot-br-posix's tests/rest/test_rest.py", ["OT_NEW_NCP"], (options) => {
  test.runIf(OTBR_SRC)("passes", async () => {
    const { router } = await wireAvahis(await openLab(options));
    await router.start("-B", "eth0", ...WITH_REST);
    await router.ctlOutput("form", ...NETWORK);
    await untilService(router, "border-agent", "running");
    const output = outputOf(await router.run(...PYTHON, join(OTBR_SRC, "tests/rest/test_rest.py")));
    expect(output).toContain("/node : all 200, valid 200");
    expect(output).not.toMatch(/all (\d+), valid (?!\1 )/);
    expect(output).toContain("/node/ba-epskc : OK");
  });
});
