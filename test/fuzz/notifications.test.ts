// All of the daemon's parts on a fake pipe. Unlike the end-to-end test, it looks after each frame.
import { expect, test } from "vitest";
import { WpantundAdapter } from "../../src/adapters/wpantund/adapter.js";
import { plain } from "../../src/api/values.js";
import { Topic } from "../../src/base/topic.js";
import { Control } from "../../src/daemon/control/control.js";
import { Daemon } from "../../src/daemon/daemon.js";
import { createNcp } from "../../src/daemon/ncp/create.js";
import { Store } from "../../src/daemon/ncp/store.js";
import { status } from "../../src/daemon/properties/access.js";
import { readKnown } from "../../src/dbus/standard.js";
import { LocalMedium } from "../../src/radio/sim/medium.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import { encodeDataset } from "../../src/thread/dataset.js";
import { DATASET } from "../support/datasets.js";
import { scratchDirectory } from "../support/directory.js";
import { FakePipe, ManualClock, recordingLog } from "../support/fakes.js";
import { attempt, bytesLike, FUZZ_TIMEOUT, runs, RUNTIME_FAULT, valuesFor } from "../support/fuzz.js";
import { SPINEL_PROPERTIES } from "../support/spinel-tables.js";
import { fc } from "../support/random.js";

/** Longer than the log keeps quiet after a complaint. */
const PAUSE_MS = 11_000;

async function setUp() {
  const [pipe, clock, log] = [new FakePipe(), new ManualClock(), recordingLog()];
  const chip = new SimulatedNcp("one", new LocalMedium(), clock, (bytes) => pipe.onData(bytes, bytes.length));
  pipe.farEnd = (bytes) => chip.receive(bytes);
  const ncp = createNcp(pipe, new Store(scratchDirectory(), "wpan0", log), clock, log);
  const context = new Daemon(ncp, "wpan0");
  const control = new Control(context);
  const adapted = new WpantundAdapter(context, control).objects.flatMap(([, interfaces]) => interfaces);
  const apis = [...adapted, control.api, ...context.serveApis()];
  const signalled: unknown[] = [];
  for (const api of apis)
    api.watch?.({
      signal: (...signal) => void signalled.push(signal),
      changed: () => void signalled.push(readKnown(api)),
    });
  Topic.onListenerError = (error) => log.error(`a listener threw: ${String(error)}`);
  context.start();

  const expectSound = async () => {
    await clock.advance(PAUSE_MS);
    const properties = apis.map(readKnown);
    const shown = plain([status(context), properties, signalled.splice(0)]);
    // D-Bus has no string with a NUL.
    expect(JSON.stringify(shown, (_, value: unknown) => (typeof value === "bigint" ? 0 : value))).not.toMatch(
      /(?<!\\)\\u0000/,
    );
    expect(
      log.lines.splice(0).filter((line) => RUNTIME_FAULT.test(line) || line.startsWith("a listener threw")),
    ).toEqual([]);
  };
  await expectSound();
  return { pipe, chip, context, expectSound };
}

test("no notification breaks what the daemon shows, and a reset puts all right", FUZZ_TIMEOUT, async () => {
  const { pipe, chip, context, expectSound } = await setUp();
  await context.datasets.setActive(DATASET);
  const commands = fc.constantFrom(Command.is, Command.is, Command.is, Command.inserted, Command.removed);
  for (const { id: property, name } of SPINEL_PROPERTIES) {
    chip.reset();
    const holds = fc.asyncProperty(commands, valuesFor(property), async (command, value) => {
      pipe.deliver(encodeFrame({ tid: NO_TID, command, property, value }));
      await expectSound();
    });
    await expect(fc.assert(holds, { numRuns: runs(4), endOnFailure: true }), name).resolves.toBeUndefined();
  }
  chip.reset();
  await expectSound();
  expect([context.ncp.state, await context.datasets.active()]).toEqual(["associated", DATASET]);
});

test("no dataset that the radio holds breaks it either", FUZZ_TIMEOUT, async () => {
  const { chip, expectSound } = await setUp();
  const withNul = encodeDataset({ networkName: "a\0b" }, DATASET);
  const holds = fc.asyncProperty(bytesLike(DATASET, withNul), async (tlvs) => {
    const load = () => {
      chip.mesh.useDataset(tlvs);
      return tlvs;
    };
    fc.pre(attempt(load) !== undefined);
    chip.reset();
    await expectSound();
  });
  await fc.assert(holds, { numRuns: runs(50) });
});
