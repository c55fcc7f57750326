// What keeps any number of callers from flooding the mesh.
import { Serial, sleep, waitFor } from "../../../base/async.js";
import type { Clock } from "../../../base/clock.js";
import { WpanError } from "../../../base/errors.js";

const MIN_GAP_MS = 20;
/** Enough for one map of 32 routers, at four queries each. */
const BURST = 160;
const SUSTAINED_GAP_MS = 200;

/** A token bucket for queries. */
export class Pacer {
  readonly #turns = new Serial();
  #lastAt = -Infinity;
  /** When the bucket will be full again. */
  #fullAt = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Resolves when one more query may be sent. A caller that gives up uses no token. */
  turn(signal: AbortSignal): Promise<void> {
    const { clock } = this;
    return this.#turns.run(async () => {
      signal.throwIfAborted();
      const at = Math.max(this.#lastAt + MIN_GAP_MS, this.#fullAt - (BURST - 1) * SUSTAINED_GAP_MS);
      if (at > clock.now()) await sleep(clock, at - clock.now(), signal);
      this.#lastAt = clock.now();
      this.#fullAt = Math.max(this.#fullAt, this.#lastAt) + SUSTAINED_GAP_MS;
    });
  }
}

interface Job<T> {
  result: Promise<T>;
  stop: AbortController;
  callers: number;
}

/** All who ask for the same thing while it is under way share the work, which stops when the last of them gives up. */
export class SharedWork<T> {
  readonly #jobs = new Map<string, Job<T>>();

  join(key: string, work: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return waitFor<T>((resolve, reject) => {
      const stop = new AbortController();
      const job = this.#jobs.get(key) ?? { result: work(stop.signal), stop, callers: 0 };
      this.#jobs.set(key, job);
      job.callers++;
      job.result.then(resolve, reject);
      return () => {
        if (--job.callers > 0) return;
        this.#jobs.delete(key);
        job.stop.abort(new WpanError("Canceled", "nobody waits for the answer any more"));
      };
    }, signal);
  }
}
