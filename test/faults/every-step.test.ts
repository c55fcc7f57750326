// Each fault at each request of each operation, on the simulator and under a clock that the test moves.
import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { WpanError } from "../../src/base/errors.js";
import { form } from "../../src/daemon/ncp/form.js";
import { attach } from "../../src/daemon/ncp/lifecycle.js";
import { IS_LONG } from "../support/long.js";
import { type Fault, FAULTS, strike } from "./faults.js";
import { type Operation, OPERATIONS, SITUATIONS, THEIRS } from "./operations.js";
import { Rig, simulatedWorld } from "./rig.js";
import { snapshotOf, staleCopies } from "./snapshot.js";
import { fc } from "../support/random.js";

const QUICK_CASES = 12;
/** Longer than a pending dataset waits. */
const SETTLE_MS = 320_000;

async function viewOf(rig: Rig) {
  const snapshot = await rig.finish(snapshotOf(rig.ncp));
  return { ...snapshot, state: rig.ncp.state, threshold: rig.channels.autoSelect.threshold };
}

async function trial(operation: Operation, fault?: Fault, step = 0) {
  const world = simulatedWorld();
  const rigs = [await Rig.start(world), ...(operation.needsPeer ? [await Rig.start(world, 2)] : [])];
  const [rig, peer] = rigs as [Rig, Rig?];
  try {
    await peer?.finish(form(peer.ncp, THEIRS));
    await rig.finish(SITUATIONS[operation.from](rig));
    const before = fault ? undefined : await viewOf(rig);
    let steps = 0;
    rig.wire.onRequest = () => ++steps < 0;
    if (fault) strike(rig.wire, step, fault);
    const outcome = await rig.outcomeOf(operation.run(rig));
    await world.clock.advance(6000);
    rig.wire.mend();
    await world.clock.advance(operation.isFleeting ? SETTLE_MS : 60_000);
    if (operation.leavesIdle && rig.ncp.facts.commissioned && !rig.ncp.store.wanted.down)
      await rig.finish(attach(rig.ncp));
    await world.clock.advance(1000);
    // The one timer is that of the check on the NCP.
    const timers = (await rig.finish(rig.restingTimers())) - 1;
    const leftovers = { timers, connections: rig.wire.connections - 1, isBusy: rig.ncp.isBusy };
    const stale = await rig.finish(staleCopies(rig.ncp));
    return { outcome, steps, before, after: await viewOf(rig), leftovers: { ...leftovers, stale }, log: rig.log.lines };
  } finally {
    for (const each of rigs) await each.close();
  }
}

test.each(Object.entries(OPERATIONS))(
  "%s is done whole or not at all, whatever goes wrong",
  { timeout: 1_200_000 },
  async (_, operation) => {
    const clean = await trial(operation);
    expect(clean.outcome).toMatchObject({ status: "fulfilled" });
    const all = Object.entries(FAULTS).flatMap(([name, fault]) =>
      Array.from({ length: clean.steps }, (_, step) => ({ name, fault, step })),
    );
    const cases = IS_LONG ? all : fc.sample(fc.noBias(fc.constantFrom(...all)), QUICK_CASES);
    for (const { name, fault, step } of cases) {
      const { outcome, after, leftovers, log } = await trial(operation, fault, step);
      const hasFailed = outcome.status === "rejected";
      const what = `${name} at step ${step}, ${hasFailed ? String(outcome.reason) : "success"} (${log.join("; ")})`;
      if (hasFailed) expect.soft(outcome.reason, what).toBeInstanceOf(WpanError);
      const [usual, other] = hasFailed ? [clean.before, clean.after] : [clean.after, clean.before];
      const isExcused = (hasFailed ? operation.mayComplete : operation.isFleeting) && isDeepStrictEqual(after, other);
      if (!isExcused) expect.soft(after, what).toEqual(usual);
      expect.soft(leftovers, what).toEqual({ timers: 0, connections: 0, isBusy: false, stale: [] });
    }
  },
);
