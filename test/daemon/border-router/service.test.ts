import { expect, test } from "vitest";
import { WpanError } from "../../../src/base/errors.js";
import { Topic } from "../../../src/base/topic.js";
import { ServiceRunner } from "../../../src/daemon/border-router/runner.js";
import type { Run } from "../../../src/daemon/border-router/service.js";
import type { Ncp } from "../../../src/daemon/ncp/ncp.js";
import { ManualClock, recordingLog } from "../../support/fakes.js";

function runnerOf(start: (run: Run) => Promise<void> | void) {
  const clock = new ManualClock();
  const runner = new ServiceRunner({ clock, log: recordingLog() } as unknown as Ncp, { name: "test", start });
  runner.start();
  return { clock, runner };
}

test("a failure is the reason, and is tried again ever more slowly, at least every 30 s", async () => {
  const tries: number[] = [];
  const { clock, runner } = runnerOf(async () => {
    await Promise.resolve();
    tries.push(clock.now() / 1000);
    throw new WpanError("Failure", "it broke");
  });
  await clock.advance(100_000);
  expect(tries).toEqual([0, 1, 3, 7, 15, 31, 61, 91]);
  expect(runner.status).toEqual({ name: "test", state: "off", detail: "it broke" });
  await runner.stop();
});

test("what the firmware lacks is not tried again", async () => {
  let tries = 0;
  const { clock, runner } = runnerOf(() => {
    tries++;
    throw new WpanError("NotSupported", "not built in");
  });
  await clock.advance(100_000);
  expect([tries, runner.status.state]).toEqual([1, "off"]);
  await runner.stop();
});

test("a failed service that is switched off says so at once, and has cleaned up last to first", async () => {
  const [changed, steps, state] = [new Topic(), [] as string[], { isOn: true }];
  const { clock, runner } = runnerOf(async (run) => {
    await run.need(changed, () => (state.isOn ? undefined : "switched off"), "disabled");
    run.defer(() => steps.push("first"));
    run.defer(() => Promise.reject(new Error("a clean-up may fail")));
    run.defer(() => steps.push("last"));
    throw new WpanError("Failure", "it broke");
  });
  await clock.advance(0);
  state.isOn = false;
  changed.emit();
  await clock.advance(0);
  expect([runner.status.state, steps]).toEqual(["disabled", ["last", "first"]]);
  await runner.stop();
});
