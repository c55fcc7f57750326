import type { Cancel, Clock } from "./clock.js";
import { toWpanError } from "./errors.js";
import type { Topic } from "./topic.js";

export interface Limit {
  clock: Clock;
  ms: number;
  error: () => Error;
}

/** Waits for `subscribe` to deliver a value, and always unsubscribes. */
export function waitFor<T>(
  subscribe: (resolve: (value: T) => void, reject: (error: unknown) => void) => Cancel,
  signal?: AbortSignal,
  limit?: Limit,
): Promise<T> {
  const cleanups: Cancel[] = [];
  return new Promise<T>((resolve, reject) => {
    const fail = (error: unknown): void => reject(error instanceof Error ? error : toWpanError(error));
    const onAbort = (): void => fail(signal?.reason);
    signal?.throwIfAborted();
    signal?.addEventListener("abort", onAbort);
    cleanups.push(() => signal?.removeEventListener("abort", onAbort));
    if (limit) cleanups.push(limit.clock.after(limit.ms, () => fail(limit.error())));
    cleanups.push(subscribe(resolve, fail));
  }).finally(() => {
    for (const cleanup of cleanups) cleanup();
  });
}

export async function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  await waitFor<null>((resolve) => clock.after(ms, () => resolve(null)), signal);
}

/** Waits until `condition` holds, looking again at each event of `topic`. */
export async function until<T>(
  topic: Topic<T>,
  condition: () => boolean,
  signal?: AbortSignal,
  limit?: Limit,
): Promise<void> {
  if (condition()) return;
  await waitFor<null>(
    (resolve) =>
      topic.on(() => {
        if (condition()) resolve(null);
      }),
    signal,
    limit,
  );
}

/** Marks a promise that is awaited only later, so that an early failure is not an unhandled rejection. */
export function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

/** Runs tasks one at a time, in order of arrival. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();
  #length = 0;

  get length(): number {
    return this.#length;
  }

  run<T>(task: () => Promise<T>): Promise<T> {
    this.#length++;
    const result = this.#last.then(task).finally(() => this.#length--);
    this.#last = result.catch(() => undefined);
    return result;
  }
}

/** Wraps a task so that its runs never overlap, and all requests made during one run share the next. */
export function coalesce<T = void>(task: () => Promise<T>): () => Promise<T> {
  const serial = new Serial();
  let next: Promise<T> | undefined;
  return () =>
    (next ??= serial.run(() => {
      next = undefined;
      return task();
    }));
}
