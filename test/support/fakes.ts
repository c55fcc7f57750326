import type { Clock } from "../../src/base/clock.js";
import type { Logger } from "../../src/base/log.js";
import type { BytePipe } from "../../src/base/pipe.js";
import { Topic } from "../../src/base/topic.js";
import { HdlcDecoder } from "../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { decodeFrame, type Frame } from "../../src/radio/spinel/frame.js";

export class ManualClock implements Clock {
  #now = 0;
  readonly #timers = new Set<{ at: number; action: () => void }>();

  now() {
    return this.#now;
  }

  after(ms: number, action: () => void) {
    const timer = { at: this.#now + ms, action };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Promises settle between one timer and the next. */
  async advance(ms: number) {
    const end = this.#now + ms;
    for (;;) {
      await new Promise(setImmediate);
      const [next] = [...this.#timers].sort((left, right) => left.at - right.at);
      if (!next || next.at > end) break;
      this.#timers.delete(next);
      this.#now = next.at;
      next.action();
    }
    this.#now = end;
  }
}

export class FakePipe implements BytePipe {
  readonly description = "the test port";
  readonly advice = "try another";
  readonly opened = new Topic();
  readonly closed = new Topic<string>();
  readonly sent: Frame[] = [];
  isOpen = true;
  onData: BytePipe["onData"] = () => undefined;
  farEnd: (bytes: Buffer) => void = () => undefined;
  readonly #decoder = new HdlcDecoder(
    (bytes, length) => this.sent.push(decodeFrame(bytes.subarray(0, length))),
    () => undefined,
  );

  write(bytes: Buffer, length: number) {
    const copy = Buffer.from(bytes.subarray(0, length));
    this.#decoder.push(copy);
    queueMicrotask(() => this.farEnd(copy));
  }

  deliver(frame: Buffer) {
    const bytes = encodeHdlc(frame);
    this.onData(bytes, bytes.length);
  }

  reopen() {
    this.isOpen = true;
    this.opened.emit();
  }

  close() {
    this.isOpen = false;
  }
}

export function recordingLog(): Logger & { lines: string[] } {
  const lines: string[] = [];
  const keep = (message: string) => void lines.push(message);
  return { lines, error: keep, warn: keep, notice: keep, info: keep, debug: () => undefined };
}
