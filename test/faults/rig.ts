// The daemon's parts in this process, on a wire that the test controls.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ChipMaker } from "../../scripts/lab/radio.js";
import { sleep } from "../../src/base/async.js";
import type { Clock } from "../../src/base/clock.js";
import { WpanError } from "../../src/base/errors.js";
import { Daemon } from "../../src/daemon/daemon.js";
import { createNcp } from "../../src/daemon/ncp/create.js";
import { Store } from "../../src/daemon/ncp/store.js";
import { Link } from "../../src/radio/link/link.js";
import { LocalMedium } from "../../src/radio/sim/medium.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { addCommissioning } from "../support/commissioning.js";
import { ManualClock, recordingLog } from "../support/fakes.js";
import { Wire } from "../support/wire.js";

/** Longer than any operation may take, queued behind others. */
const PATIENCE_MS = 300_000;
const STRIDE_MS = 250;

/** The time and the air that some nodes share. */
export interface World {
  clock: Clock & { advance(ms: number): Promise<void> };
  /** Nothing happens but when the test moves the clock. */
  isExact?: true;
  chip(node: number, directory: string): ChipMaker;
}

export function simulatedWorld(): World {
  const [clock, medium] = [new ManualClock(), new LocalMedium()];
  return {
    clock,
    isExact: true,
    chip: (node) => (output) => addCommissioning(new SimulatedNcp(`${node}`, medium, clock, output)),
  };
}

export class Rig extends Daemon {
  private constructor(
    readonly world: World,
    readonly wire: Wire,
    readonly link: Link,
    /** Those that the daemon has running. */
    readonly timers: Set<object>,
    override readonly log: ReturnType<typeof recordingLog>,
    ...features: ConstructorParameters<typeof Daemon>
  ) {
    super(...features);
  }

  static async start(world: World, node = 1) {
    const directory = mkdtempSync(join(tmpdir(), "wpand-"));
    const [log, timers, name] = [recordingLog(), new Set<object>(), `rig${process.pid}n${node}`];
    const clock: Clock = {
      now: () => world.clock.now(),
      after(ms, action) {
        const cancel = world.clock.after(ms, () => {
          timers.delete(cancel);
          action();
        });
        timers.add(cancel);
        return () => {
          timers.delete(cancel);
          cancel();
        };
      },
    };
    const wire = new Wire(world.chip(node, directory), world.clock);
    const link = new Link(wire, clock);
    const ncp = createNcp(link, new Store(directory, name, log), clock, log);
    const rig = new Rig(world, wire, link, timers, log, ncp, name);
    await link.open();
    ncp.supervisor.start();
    await rig.finish(ncp.ready(PATIENCE_MS));
    return rig;
  }

  /** Lets time pass until the work has an answer. */
  async outcomeOf<T>(work: Promise<T>) {
    let outcome: PromiseSettledResult<T> | undefined;
    void Promise.allSettled([work]).then(([settled]) => (outcome = settled));
    for (let waited = 0; outcome === undefined; waited += STRIDE_MS) {
      if (waited > PATIENCE_MS) throw new Error("a caller got no answer");
      await this.world.clock.advance(STRIDE_MS);
    }
    return outcome;
  }

  async finish<T>(work: Promise<T>) {
    const outcome = await this.outcomeOf(work);
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }

  /** Looks twice, since the check on the NCP may have requests under way. */
  async restingTimers() {
    const first = this.timers.size;
    await sleep(this.world.clock, 1000);
    return Math.min(first, this.timers.size);
  }

  async close() {
    this.ncp.supervisor.stop(new WpanError("Canceled", "the test is over"));
    this.link.close();
    this.tunnel.close();
    this.wire.chip.close();
    await new Promise(setImmediate);
    rmSync(this.ncp.store.directory, { recursive: true });
  }
}
