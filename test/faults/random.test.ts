// Random faults during random operations that overlap, with a real interface.
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Namespace } from "../../scripts/lab/namespace.js";
import { firmwareArguments, firmwareChip } from "../../scripts/lab/radio.js";
import { systemClock } from "../../src/base/clock.js";
import { WpanError } from "../../src/base/errors.js";
import { form } from "../../src/daemon/ncp/form.js";
import { attach, reset } from "../../src/daemon/ncp/lifecycle.js";
import { readLink } from "../../src/linux/link-facts.js";
import { P } from "../../src/radio/spinel/properties.js";
import { locatorOf } from "../../src/thread/ipv6.js";
import { IS_LONG } from "../support/long.js";
import { onFirmware } from "../support/mesh.js";
import { FAULTS, strike } from "./faults.js";
import { OPERATIONS, SITUATIONS, THEIRS } from "./operations.js";
import { Rig, simulatedWorld, type World } from "./rig.js";
import { snapshotOf, staleCopies } from "./snapshot.js";
import { fc } from "../support/random.js";

const FIRMWARE_SPEED = 10;
const SETTLE_MS = 45_000;

const namesOf = <T extends object>(table: T) => fc.constantFrom(...(Object.keys(table) as (keyof T & string)[]));
const round = fc.record({
  operations: fc.array(namesOf(OPERATIONS), { minLength: 1, maxLength: 3 }),
  faults: fc.array(fc.record({ name: namesOf(FAULTS), step: fc.oneof(fc.nat(8), fc.nat(80)) }), {
    minLength: 1,
    maxLength: 3,
  }),
});
const story = fc.record({
  from: namesOf(SITUATIONS),
  isNativeUsb: fc.boolean(),
  rounds: fc.array(round, { minLength: 1, maxLength: 5 }),
});
type Story = typeof story extends fc.Arbitrary<infer T> ? T : never;

/** The daemon's clock runs as fast as the firmware's. */
function firmwareWorld(firmware: string, air: Namespace): World {
  return {
    clock: {
      now: () => systemClock.now() * FIRMWARE_SPEED,
      after: (ms, action) => systemClock.after(ms / FIRMWARE_SPEED, action),
      advance: (ms) => sleep(ms / FIRMWARE_SPEED),
    },
    chip: (node, directory) =>
      firmwareChip(air.inside(firmware, ...firmwareArguments(firmware, node, FIRMWARE_SPEED)), directory),
  };
}

/** On firmware a thing can always be about to change, so a view that is wrong is taken again. */
async function eventually(rig: Rig, check: () => Promise<void>) {
  for (let tries = 1; ; tries++) {
    const outcome = await rig.outcomeOf(check());
    if (outcome.status === "fulfilled") return;
    if (rig.world.isExact || tries === 20) throw outcome.reason;
    await rig.world.clock.advance(3000);
  }
}

const withoutLocators = (addresses: readonly string[]) =>
  addresses.filter((text) => locatorOf(text) === undefined).sort();

async function expectInStep(rig: Rig) {
  const { ncp, tunnel, wire, channels } = rig;
  expect(await staleCopies(ncp)).toEqual([]);
  const ofNcp = ncp.client.latest(P.addresses)!.map(({ address }) => address);
  const ofKernel = readLink(tunnel.name)!.addresses;
  expect(withoutLocators(ofKernel)).toEqual(withoutLocators(ofNcp));
  expect([ncp.isBusy, wire.connections]).toEqual([false, 1]);
  // The check on the NCP, and the host's own channel selection.
  expect(await rig.restingTimers()).toBeLessThanOrEqual(1 + Number(channels.autoSelect.isEnabled));
}

async function play(rig: Rig, { from, isNativeUsb, rounds }: Story) {
  const { ncp, wire, world } = rig;
  rig.tunnel.open();
  await rig.outcomeOf(SITUATIONS[from](rig));
  wire.isNativeUsb = isNativeUsb;
  for (const { operations, faults } of rounds) {
    for (const { name, step } of faults) strike(wire, step, FAULTS[name]);
    const calls = Promise.allSettled(operations.map(async (name) => OPERATIONS[name]!.run(rig)));
    for (const outcome of await rig.finish(calls))
      if (outcome.status === "rejected") expect(outcome.reason).toBeInstanceOf(WpanError);
  }
  await world.clock.advance(SETTLE_MS);
  wire.mend();
  const names = rounds.flatMap(({ operations }) => operations);
  const isAny = (trait: "isFleeting" | "leavesIdle") => names.some((name) => OPERATIONS[name]![trait]);
  await world.clock.advance(isAny("isFleeting") ? 320_000 : SETTLE_MS);
  if (isAny("leavesIdle") && !ncp.store.wanted.down) await rig.outcomeOf(attach(ncp));
  await world.clock.advance(1000);

  let held: unknown;
  await eventually(rig, async () => {
    await expectInStep(rig);
    held = await snapshotOf(ncp);
  });
  // A fresh NCP is given the wanted state and nothing else.
  await rig.finish(reset(ncp));
  await world.clock.advance(1000);
  await eventually(rig, async () => expect(held).toEqual(await snapshotOf(ncp)));
}

async function tell(world: World, tale: Story) {
  const [rig, peer] = [await Rig.start(world), await Rig.start(world, 2)];
  try {
    await peer.outcomeOf(form(peer.ncp, THEIRS));
    await play(rig, tale);
  } catch (error) {
    throw new Error(rig.log.lines.join("\n"), { cause: error });
  } finally {
    await Promise.all([rig.close(), peer.close()]);
  }
  // A permit to join has run out by now.
  expect(rig.timers.size).toBe(0);
}

const descriptorCount = () => readdirSync("/proc/self/fd").length;
const TITLE = "after random faults the NCP matches the wanted state, every caller has an answer, and nothing is left";

test(`${TITLE}, on the simulator`, { timeout: 1_200_000 }, async () => {
  // Node.js opens some descriptors of its own at first use.
  await tell(simulatedWorld(), { from: "configured", isNativeUsb: false, rounds: [] });
  const descriptors = descriptorCount();
  const property = fc.asyncProperty(fc.noBias(story), async (tale) => {
    await tell(simulatedWorld(), tale);
    expect(descriptorCount()).toBe(descriptors);
  });
  await fc.assert(property, { numRuns: IS_LONG ? 200 : 20, endOnFailure: true });
});

onFirmware("random faults", (options) => {
  test(TITLE, { timeout: 1_800_000 }, async () => {
    const air = await Namespace.create();
    const property = fc.asyncProperty(fc.noBias(story), (tale) => tell(firmwareWorld(options.firmware, air), tale));
    await fc.assert(property, { numRuns: IS_LONG ? 15 : 1, endOnFailure: true }).finally(() => air.close());
  });
});
