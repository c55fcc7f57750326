import { closeSync, writeSync } from "node:fs";
import { waitFor } from "../../../base/async.js";
import { errnoOf, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { duplicateNonBlocking } from "../../../linux/descriptor.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import type { CapturedFrame } from "../../../thread/network.js";
import { PCAP_HEADER, pcapRecord } from "../../../thread/pcap.js";
import type { Ncp } from "../../ncp/ncp.js";

const FCS_LENGTH = 2;
const TRANSMITTED = 0x0001;
const PROMISCUOUS = 2;
const MAX_STREAMS = 8;

/** Hands the radio's frames to whoever is listening. Off a network, it takes all frames on the present channel. */
export class Capture {
  readonly streams: PcapStreams = new PcapStreams(this);
  readonly #frames = new Topic<CapturedFrame>();
  readonly #ended = new Topic();
  #listeners = 0;

  constructor(private readonly ncp: Ncp) {
    ncp.client.observe(P.capturedFrame, ({ frame, rssi, flags, radio }) => {
      // The radio fills in a transmitted frame's checksum after this copy is taken, so no frame keeps one.
      const bytes = frame.subarray(0, -FCS_LENGTH);
      const channel = radio?.channel ?? ncp.client.latest(P.channel) ?? 0;
      this.#frames.emit({
        bytes,
        channel,
        rssi: flags & TRANSMITTED ? undefined : rssi,
        time: performance.timeOrigin + performance.now(),
      });
    });
    ncp.restorers.push(async (session) => {
      const isLeftOn = async (): Promise<boolean> =>
        Boolean(await session.getIfSupported(P.captureEnabled)) || Boolean(await session.getIfSupported(P.promiscuous));
      if (this.#listeners > 0 || (await isLeftOn())) await ncp.tolerate("restore the capture", this.#apply(session));
    });
  }

  /** Runs until `signal` or `endAll`. `onStart` is called once frames can flow. */
  async listen(onStart: () => void, onFrame: (frame: CapturedFrame) => void, signal: AbortSignal): Promise<void> {
    const stopListening = this.#frames.on(onFrame);
    this.#listeners++;
    try {
      await this.ncp.run((session) => this.#apply(session));
      onStart();
      await waitFor<null>((resolve) => this.#ended.on(() => resolve(null)), signal);
    } finally {
      stopListening();
      if (--this.#listeners === 0)
        await this.ncp.run((session) => this.#apply(session.retrying)).catch(() => undefined);
    }
  }

  endAll(): void {
    this.#ended.emit();
  }

  async #apply(session: Session): Promise<void> {
    const isOn = this.#listeners > 0;
    await session.set(P.captureEnabled, isOn);
    if (this.ncp.isRunning || this.ncp.facts.joining !== "no") return;
    // The firmware changes this mode only while its IPv6 interface is down.
    await session.set(P.interfaceUp, false);
    await session.set(P.promiscuous, isOn ? PROMISCUOUS : 0);
  }
}

/** Writes captures to descriptors, as wpantund's `PcapToFd` does. Each ends at `Capture.endAll`, or when a write fails. */
class PcapStreams {
  #count = 0;

  constructor(private readonly capture: Capture) {}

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
