import { expect, onTestFinished, test } from "vitest";
import { CliReads } from "../../../src/daemon/features/node/cli-reads.js";
import { NO_RLOC16 } from "../../../src/thread/network.js";
import { OURS } from "../../faults/operations.js";
import { Rig, simulatedWorld } from "../../faults/rig.js";

async function start() {
  const rig = await Rig.start(simulatedWorld());
  onTestFinished(() => rig.close());
  return rig;
}

async function requestsOf(rig: Rig, work: () => Promise<unknown>) {
  let count = 0;
  rig.wire.onRequest = () => ++count < 0;
  await rig.finish(work());
  return count;
}

test("a summary follows the node, and 200 callers cost no more requests than one", async () => {
  const rig = await start();
  const { node } = rig;
  const offline = { role: "disabled", rloc16: NO_RLOC16, leaderData: undefined, routerCount: 0 };
  expect(await rig.finish(node.summary())).toMatchObject(offline);
  await rig.finish(rig.network.form(OURS));
  const { rloc16, ...summary } = await rig.finish(node.summary());
  expect(summary).toMatchObject({ role: "leader", leaderData: { leaderRouterId: rloc16 >> 10 }, routerCount: 1 });
  const ofOne = await requestsOf(rig, node.summary);
  expect(await requestsOf(rig, () => Promise.all(Array.from({ length: 200 }, node.summary)))).toBe(ofOne);
});

test("a read does not share a request that was sent before the call", async () => {
  const rig = await start();
  let later: Promise<number> | undefined;
  let requests = 0;
  rig.wire.onRequest = () => {
    later ??= rig.node.read("txPower");
    return ++requests < 0;
  };
  await rig.finish(rig.node.read("txPower"));
  await rig.finish(later!);
  expect(requests).toBe(2);
});

test("an answer of the CLI in another form is an error, and no number", async () => {
  const reads = new CliReads({ run: () => Promise.resolve(["00:01:02.003"]) });
  await expect(reads.uptimeMs()).rejects.toThrow(/"uptime ms" has an unknown form/);
});
