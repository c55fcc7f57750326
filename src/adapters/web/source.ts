import type { Cancel, Clock } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import { Topic } from "../../base/topic.js";
import type { Reading } from "./protocol.js";

/** However often it is cued, a source rests this long between two reads. */
const MIN_REST_MS = 200;

export interface SourceOptions<T> {
  /** Gives undefined if there is nothing to tell. `signal` aborts when the last page has gone. */
  read(signal: AbortSignal, show: (value: T) => void): Promise<T | undefined> | T;
  /** The time to the next read, given how long the last one took. */
  restMs(tookMs: number): number;
  /** Subscribes to whatever tells of a change. */
  watch?(cue: () => void): Cancel[];
}

/** One reading that all open pages share. It is made only while there is one, and told only when it changes. */
export class Source<T> {
  readonly #changed = new Topic<Reading<T>>();
  #last: { reading: Reading<T>; json: string } | undefined;
  #pages = 0;
  #stop = new AbortController();
  #cancelRest: Cancel | undefined;
  #phase: "idle" | "reading" | "cued while reading" = "idle";
  #readAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly options: SourceOptions<T>,
  ) {}

  /** Nothing while no page is open. */
  get latest(): T | undefined {
    return this.#last?.reading.value;
  }

  subscribe(listener: (reading: Reading<T>) => void, signal: AbortSignal): void {
    if (signal.aborted) return;
    const unsubscribe = this.#changed.on(listener);
    if (this.#last) listener(this.#last.reading);
    if (this.#pages++ === 0) this.#start();
    signal.addEventListener("abort", () => {
      unsubscribe();
      if (--this.#pages === 0) this.#stop.abort();
    });
  }

  /** Has it read again soon. */
  readonly cue = (): void => {
    if (this.#phase !== "idle") this.#phase = "cued while reading";
    else this.#rest(this.#readAt + MIN_REST_MS - this.clock.now());
  };

  #start(): void {
    this.#stop = new AbortController();
    const cleanups = this.options.watch?.(this.cue) ?? [];
    this.#stop.signal.addEventListener("abort", () => {
      for (const cleanup of cleanups) cleanup();
      this.#cancelRest?.();
      this.#last = undefined;
    });
    this.cue();
  }

  #rest(ms: number): void {
    this.#cancelRest?.();
    if (this.#pages > 0) this.#cancelRest = this.clock.after(Math.max(0, ms), () => void this.#read());
  }

  async #read(): Promise<void> {
    const { signal } = this.#stop;
    const tell = (reading: Reading<T>): void => {
      const json = JSON.stringify(reading);
      if (signal.aborted || json === this.#last?.json) return;
      this.#last = { reading, json };
      this.#changed.emit(reading);
    };
    const startedAt = this.clock.now();
    this.#phase = "reading";
    try {
      const value = await this.options.read(signal, (early) => tell({ value: early }));
      if (value === undefined) this.#last = undefined;
      else tell({ value });
    } catch (error) {
      tell({ error: messageOf(error) });
    }
    this.#finish(startedAt);
  }

  #finish(startedAt: number): void {
    this.#readAt = this.clock.now();
    this.#rest(this.#phase === "reading" ? this.options.restMs(this.#readAt - startedAt) : MIN_REST_MS);
    this.#phase = "idle";
  }
}
