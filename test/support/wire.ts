// The line between a daemon and a chip, frame by frame, so that a test can make it misbehave.
import type { Chip, ChipMaker, Radio } from "../../scripts/lab/radio.js";
import type { Clock } from "../../src/base/clock.js";
import { HdlcDecoder } from "../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import type { Receiver, Transport } from "../../src/radio/link/connection.js";
import { packed } from "../../src/radio/spinel/codec.js";
import { Command, decodeFrame, encodeFrame, type Frame, NO_TID } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { isReset } from "../../src/radio/spinel/status.js";

export const RESET: Frame = { tid: NO_TID, command: Command.reset, value: Buffer.alloc(0) };
const LATENCY_MS = 1;
const CARRY_OUT_MS = 200;
const REPLUG_MS = 6000;

export function framesTo(listener: (frame: Frame) => void) {
  const decoder = new HdlcDecoder(
    (bytes, length) => listener(decodeFrame(Buffer.from(bytes.subarray(0, length)))),
    () => undefined,
  );
  return (bytes: Buffer) => decoder.push(bytes);
}

export function countResets(radio: Radio) {
  const seen = { resets: 0 };
  radio.toChip.on(framesTo(({ command }) => (seen.resets += Number(command === Command.reset))));
  return seen;
}

export function writes({ id }: { id: number }) {
  return ({ command, property }: Frame) => command === Command.set && property === id;
}

/** Resets the chip once, when it has carried out the next matching request. The daemon never hears that reply. */
export function resetAt(radio: Radio, matches: (request: Frame) => boolean) {
  const seen = { hasStruck: false };
  const { chip } = radio;
  const receive = chip.receive.bind(chip);
  const look = framesTo((request) => (seen.hasStruck ||= matches(request)));
  chip.receive = (bytes) => {
    look(bytes);
    radio.isMute = seen.hasStruck;
    receive(bytes);
    if (!seen.hasStruck) return;
    chip.receive = receive;
    setTimeout(() => {
      radio.isMute = false;
      radio.reset();
    }, CARRY_OUT_MS);
  };
  return seen;
}

export function statusFrame(tid: number, status: number): Frame {
  return { tid, command: Command.is, property: P.lastStatus.id, value: packed.write(status) };
}

export function announcesReset({ tid, property, value }: Frame) {
  return tid === NO_TID && property === P.lastStatus.id && isReset(value[0]!);
}

export class Wire implements Transport {
  readonly description = "the test port";
  readonly advice = "try another";
  readonly chip: Chip;
  /** The connections that the daemon has opened and not closed. */
  connections = 0;
  /** The port goes away at each reset. */
  isNativeUsb = false;
  /** Sees each request, and returns whether it has dealt with it. */
  onRequest: (request: Frame) => boolean = () => false;

  #receiver: Receiver | undefined;
  #diversions: { matches: (frame: Frame) => boolean; handle: (frame: Frame) => void }[] = [];
  #goneUntil = -Infinity;
  #muteUntil = -Infinity;

  constructor(
    makeChip: ChipMaker,
    readonly clock: Clock,
  ) {
    const fromChip = framesTo((frame) => this.#fromChip(frame));
    this.chip = makeChip((bytes) => clock.after(LATENCY_MS, () => fromChip(bytes)));
  }

  connect(receiver: Receiver) {
    if (this.clock.now() < this.#goneUntil) return Promise.reject(new Error("the test port is gone"));
    this.connections++;
    this.#receiver = receiver;
    const fromHost = framesTo((request) => this.onRequest(request) || this.toChip(request));
    return Promise.resolve({
      write: (bytes: Buffer, length: number) => {
        const copy = Buffer.from(bytes.subarray(0, length));
        queueMicrotask(() => this.#receiver === receiver && !this.#isMute && fromHost(copy));
      },
      close: () => {
        this.connections--;
        if (this.#receiver === receiver) this.#receiver = undefined;
      },
    });
  }

  toChip(frame: Frame) {
    this.chip.receive(encodeHdlc(encodeFrame(frame)));
    if (frame.command === Command.reset && this.isNativeUsb) this.unplug();
  }

  toHost(frame: Frame, isCorrupt = false) {
    const bytes = encodeHdlc(encodeFrame(frame));
    if (isCorrupt) bytes[1]! ^= 0x40;
    if (!this.#isMute) this.#receiver?.data(bytes, bytes.length);
  }

  /** Takes the next matching frame from the chip off the line. */
  divert(matches: (frame: Frame) => boolean, handle: (frame: Frame) => void = () => undefined) {
    this.#diversions.push({ matches, handle });
  }

  unplug(ms = REPLUG_MS) {
    this.#goneUntil = this.clock.now() + ms;
    this.#receiver?.hangUp("it was unplugged");
  }

  mute(ms: number) {
    this.#muteUntil = this.clock.now() + ms;
  }

  /** Calls off the faults that have yet to strike. */
  mend() {
    this.onRequest = () => false;
    this.#diversions = [];
  }

  get #isMute() {
    return this.clock.now() < this.#muteUntil;
  }

  #fromChip(frame: Frame) {
    const index = this.#diversions.findIndex(({ matches }) => matches(frame));
    if (index < 0) this.toHost(frame);
    else this.#diversions.splice(index, 1)[0]!.handle(frame);
  }
}
