// The state machine on a simulated NCP with faults, under a clock that the test moves.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sleep } from "../../../src/base/async.js";
import { createNcp } from "../../../src/daemon/ncp/create.js";
import { form } from "../../../src/daemon/ncp/form.js";
import { leave, reset } from "../../../src/daemon/ncp/lifecycle.js";
import { setAndKeep } from "../../../src/daemon/ncp/settings.js";
import { Store } from "../../../src/daemon/ncp/store.js";
import { LocalMedium } from "../../../src/radio/sim/medium.js";
import { SimulatedNcp } from "../../../src/radio/sim/ncp.js";
import { Capability } from "../../../src/radio/spinel/constants.js";
import { Command } from "../../../src/radio/spinel/frame.js";
import { P } from "../../../src/radio/spinel/properties.js";
import { Status } from "../../../src/radio/spinel/status.js";
import { scratchDirectory } from "../../support/directory.js";
import { FakePipe, ManualClock, recordingLog } from "../../support/fakes.js";

function setUp(isStarted = true) {
  const [pipe, clock, log, directory] = [new FakePipe(), new ManualClock(), recordingLog(), scratchDirectory()];
  const chip = new SimulatedNcp("one", new LocalMedium(), clock, (bytes) => pipe.onData(bytes, bytes.length));
  pipe.farEnd = (bytes) => chip.receive(bytes);
  const ncp = createNcp(pipe, new Store(directory, "wpan0", log), clock, log);
  if (isStarted) ncp.supervisor.start();
  const outcomeOf = async (work: Promise<unknown>) => (await Promise.allSettled([work, clock.advance(30_000)]))[0];
  return { pipe, clock, log, chip, ncp, directory, outcomeOf };
}

test("a radio that is silent for minutes is a fault, and then comes back unaided", async () => {
  const { clock, chip, ncp, log } = setUp();
  chip.faults.silent = true;
  await clock.advance(300_000);
  expect(ncp.state).toBe("uninitialized:fault");
  expect(log.lines.filter((line) => line.includes("no reply"))).toHaveLength(1);
  chip.faults.silent = false;
  await clock.advance(10_000);
  expect(ncp.state).toBe("offline");
});

test("a call that arrives before the start waits for it", async () => {
  const { ncp, outcomeOf } = setUp(false);
  const read = ncp.read(P.channel);
  await new Promise(setImmediate);
  ncp.supervisor.start();
  expect(await outcomeOf(read)).toMatchObject({ value: 11 });
});

test("a radio that goes mute on a quiet mesh is noticed", async () => {
  const { clock, chip, ncp } = setUp();
  await clock.advance(1000);
  chip.faults.silent = true;
  await clock.advance(40_000);
  expect(ncp.supervisor.problem?.code).toBe("Timeout");
});

test("a slow NCP and a corrupt frame need no reset", async () => {
  const { clock, chip, ncp, pipe } = setUp();
  Object.assign(chip.faults, { delayMs: 500, corruptFrames: 1 });
  await clock.advance(30_000);
  expect([ncp.state, ncp.client.counters.badFcs]).toEqual(["offline", 1]);
  expect(pipe.sent.map(({ command }) => command)).not.toContain(Command.reset);
});

test("RCP firmware gets one message and is left alone", async () => {
  const { clock, chip, ncp, log, pipe } = setUp();
  chip.registers.set(P.capabilities, [Capability.CONFIG_RADIO]).set(P.firmwareVersion, "RCP/1.0");
  await clock.advance(300_000);
  expect(ncp.state).toBe("uninitialized:fault");
  expect(log.lines.filter((line) => /RCP firmware; flash an NCP build.*RCP\/1.0/.test(line))).toHaveLength(1);
  expect(pipe.sent).toHaveLength(3);
});

test("a reset after the wrong firmware waits for the new verdict", async () => {
  const { clock, chip, ncp, outcomeOf } = setUp();
  chip.registers.set(P.capabilities, [Capability.CONFIG_RADIO]);
  await clock.advance(1000);
  expect(ncp.state).toBe("uninitialized:fault");
  expect([(await outcomeOf(reset(ncp))).status, ncp.state]).toEqual(["fulfilled", "offline"]);
});

test("runaway resets are backed off from", async () => {
  const { clock, chip, ncp, pipe } = setUp();
  for (let count = 0; count < 100; count++) {
    await clock.advance(100);
    chip.reset();
  }
  expect(pipe.sent.filter(({ property }) => property === P.protocolVersion.id).length).toBeLessThan(10);
  await clock.advance(11_000);
  expect(ncp.state).toBe("offline");
});

test("a form that a reset cuts short fails, and leaves no half-made network", async () => {
  const { chip, ncp, outcomeOf } = setUp();
  chip.faults.intercept = ({ command, property, value }) => {
    if (command !== Command.set || property !== P.stackUp.id || value[0] !== 1) return undefined;
    chip.reset();
    return "lose";
  };
  expect(await outcomeOf(form(ncp, { networkName: "cut", channel: 15 }))).toMatchObject({
    reason: { code: "NcpReset" },
  });
  expect([ncp.state, chip.mesh.dataset.length]).toEqual(["offline", 0]);
});

test("leave cancels a form that still waits for its turn", async () => {
  const { clock, ncp, outcomeOf } = setUp();
  await clock.advance(1000);
  const earlier = Promise.allSettled([
    ncp.run(({ signal }) => sleep(clock, 5000, signal)),
    form(ncp, { networkName: "late" }),
  ]);
  await clock.advance(100);
  await outcomeOf(leave(ncp));
  expect(await earlier).toMatchObject([{ reason: { code: "Canceled" } }, { reason: { code: "Canceled" } }]);
  expect(ncp.state).toBe("offline");
});

test("a setting that the NCP refuses is not stored", async () => {
  const { chip, ncp, outcomeOf } = setUp();
  chip.faults.intercept = ({ property }) => (property === P.txPower.id ? Status.invalidState : undefined);
  expect((await outcomeOf(setAndKeep(ncp, P.txPower, 5, "radio"))).status).toBe("rejected");
  expect(ncp.store.wanted.settings).toEqual([]);
});

test("a setting that cannot be stored does not reach the NCP", async () => {
  const { chip, ncp, directory, outcomeOf } = setUp();
  mkdirSync(join(directory, "wpan0.json"));
  expect(await outcomeOf(setAndKeep(ncp, P.txPower, 5, "radio"))).toMatchObject({
    reason: { message: expect.stringContaining("cannot save") as unknown },
  });
  expect(chip.registers.get(P.txPower)).toBe(0);
});
