import { closeSync, writeSync } from "node:fs";
import { errnoOf, WpanError } from "../../../base/errors.js";
import { duplicateNonBlocking } from "../../../linux/descriptor.js";
import type { CapturedFrame } from "../../../thread/network.js";
import { PCAP_HEADER, pcapRecord } from "../../../thread/pcap.js";

const MAX_STREAMS = 8;

type Listen = (onStart: () => void, onFrame: (frame: CapturedFrame) => void, signal: AbortSignal) => Promise<void>;

/** Writes captures to descriptors, as wpantund's `PcapToFd` does. Each ends at `Capture.endAll`, or when a write fails. */
export class PcapStreams {
  #count = 0;

  constructor(private readonly capture: { listen: Listen }) {}

  /** Resolves once frames can flow. It works on a duplicate of `given`. */
  async add(given: number): Promise<void> {
    if (this.#count >= MAX_STREAMS) throw new WpanError("Busy", `${MAX_STREAMS} captures are running already`);
    const fd = duplicateNonBlocking(given);
    const ending = new AbortController();
    const write = (bytes: Buffer): void => {
      try {
        // The rest of a record that was cut short would be taken for the next one's header.
        if (writeSync(fd, bytes) < bytes.length) ending.abort();
      } catch (error) {
        // A slow reader loses frames, and does not hold up the mesh.
        if (errnoOf(error) !== "EAGAIN") ending.abort(error);
      }
    };
    this.#count++;
    await new Promise<void>((resolve, reject) => {
      let hasStarted = false;
      const start = (): void => {
        write(PCAP_HEADER);
        hasStarted = !ending.signal.aborted;
        if (hasStarted) resolve();
      };
      this.capture
        .listen(start, (frame) => hasStarted && write(pcapRecord(frame)), ending.signal)
        .catch(reject)
        .finally(() => {
          this.#count--;
          closeSync(fd);
        });
    });
  }
}
