import { WpanError } from "../base/errors.js";
import type { LOWPAN } from "./descriptions/lowpan.js";
import { beacon, energyReading, type RecordFormat } from "./records.js";
import { maskOf } from "../thread/channels.js";
import type { Beacon, EnergyReading } from "../thread/network.js";
import type { CallOptions, Channel } from "./channel.js";

/** Has channels and results of its own. Scanners share the radio, and take turns on it. */
export class LowpanScanner {
  /** Empty for all of the radio's channels. */
  channels: number[] = [];
  readonly #running = new Set<AbortController>();

  constructor(private readonly channel: Channel<typeof LOWPAN>) {}

  /** Yields each router that answers, with its network's name. */
  scan(options?: CallOptions): AsyncGenerator<Beacon, void> {
    return this.#run("Scan", beacon, options);
  }

  energyScan(options?: CallOptions): AsyncGenerator<EnergyReading, void> {
    return this.#run("EnergyScan", energyReading, options);
  }

  /** Ends this scanner's loops without an error. The radio is free after the channel that it is on. */
  stop(): void {
    for (const scan of this.#running) scan.abort(new WpanError("Canceled", "the scanner was stopped"));
  }

  async *#run<T>(
    member: "Scan" | "EnergyScan",
    format: RecordFormat<T>,
    options: CallOptions = {},
  ): AsyncGenerator<T, void> {
    const stopper = new AbortController();
    const signal = options.signal ? AbortSignal.any([options.signal, stopper.signal]) : stopper.signal;
    this.#running.add(stopper);
    try {
      for await (const item of this.channel.stream(member, { channelMask: maskOf(this.channels) }, { signal }))
        yield format.read(item);
    } catch (error) {
      if (!stopper.signal.aborted) throw error;
    } finally {
      this.#running.delete(stopper);
    }
  }
}
