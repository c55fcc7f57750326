// An NCP acknowledges a packet when it has stored it, not when it has sent it. Where the radio is slower than the line,
// the queue would therefore form in the NCP, first in and first out. So we ask the NCP how much it holds, and give it
// only enough to keep its radio busy.
import type { Cancel, Clock } from "../../base/clock.js";
import { IPV6_MTU } from "../../thread/ipv6.js";
import { RadioPace } from "./radio-pace.js";

/** Just over one full packet may wait behind the one that is on the air. */
const USUAL_CREDIT = 1400;
/** More may wait for a radio that sends them within this time, which must outlast a pause and a question. */
const BACKLOG_MS = 20;
/** The time over which the radio's speed is averaged. */
const AVERAGING_MS = 300;
/** How far new flows may overdraw it. They must not wait for a radio that a busy flow fills. */
const OVERDRAFT = 4 * IPV6_MTU;
/** While the NCP is found empty, the credit covers this long at the present rate, so that we ask it less often. */
const CREDIT_MS = 100;
/** After a pause this long, the credit is whole again without asking. */
const IDLE_MS = 500;
/** Messages that have not moved for this long wait for a sleepy child or an address, and not for the radio. */
const STALL_MS = 300;
/** A very poor link looks like a stall too, so such messages are counted anew, less often each time they are still there. */
const Recount = { soonestMs: 4000, latestMs: 60_000 };
const Pause = { shortest: 5, longest: 100 };

export interface Occupancy {
  /** Waiting to be sent, or on the air. */
  readonly messages: number;
  /** The share of the NCP's buffers that is free. */
  readonly freeShare: number;
}

export class RadioBacklog {
  #granted = USUAL_CREDIT;
  #credit = USUAL_CREDIT;
  #isAsking = false;
  #cancelPause: Cancel | undefined;
  #averageLength = IPV6_MTU;
  #sentAt = -Infinity;
  /** Since the last question, and when that was. */
  #sentBytes = 0;
  #askedAt = 0;
  #recentBytes = 0;
  /** How many of the NCP's messages are not waiting for the radio. */
  #parked = 0;
  #recountMs = Recount.soonestMs;
  #countedAt = 0;
  #lastMessages = 0;
  #movedAt = 0;
  readonly #pace = new RadioPace();
  #cancelGap: Cancel | undefined;

  constructor(
    private readonly clock: Clock,
    /** Gives undefined if the firmware cannot tell. */
    private readonly ask: () => Promise<Occupancy | undefined>,
    private readonly onCredit: () => void,
  ) {}

  /** Which flows may send now. Unless all may, `onCredit` is called when that may have changed. */
  allowance(now: number): "all" | "new" | "none" {
    if (this.#credit > 0) return this.#isDue(now) ? "all" : "new";
    if (!this.#isAsking && now - Math.max(this.#sentAt, this.#askedAt) > IDLE_MS) {
      this.#credit = this.#granted = USUAL_CREDIT;
      return "all";
    }
    const pauseMs = Math.min(Math.max((now - this.#movedAt) / 4, Pause.shortest), Pause.longest);
    if (!this.#isAsking) this.#cancelPause ??= this.clock.after(pauseMs, () => void this.#check());
    return this.#credit > -OVERDRAFT ? "new" : "none";
  }

  /** Call `settle` once the packets have been written, so that a question follows them on the line. */
  charge(length: number, now: number): void {
    if (now - this.#sentAt > IDLE_MS && !this.#isAsking && !this.#cancelPause && this.#credit > 0) {
      this.#credit = this.#granted = this.#granted === Infinity ? Infinity : USUAL_CREDIT;
      this.#askedAt = this.#movedAt = now;
      this.#sentBytes = this.#recentBytes = 0;
      this.#pace.forget();
    }
    this.#pace.noteSent(length, now);
    this.#sentAt = now;
    this.#credit -= length;
    this.#sentBytes += length;
    this.#averageLength += (length - this.#averageLength) / 2;
  }

  settle(): void {
    const wantsNews = this.#credit < this.#granted / 2 || this.#pace.isOn;
    if (wantsNews && this.#sentBytes >= USUAL_CREDIT / 2 && !this.#isAsking) void this.#check();
  }

  /** For an NCP that has reset, or gone. */
  forget(): void {
    for (const cancel of [this.#cancelPause, this.#cancelGap]) cancel?.();
    this.#cancelPause = this.#cancelGap = undefined;
    this.#credit = this.#granted = USUAL_CREDIT;
    this.#parked = 0;
    this.#pace.forget();
  }

  #isDue(now: number): boolean {
    const waitMs = this.#pace.waitMs(now);
    if (waitMs > 0) this.#cancelGap ??= this.clock.after(Math.ceil(waitMs), this.#endGap);
    return waitMs <= 0;
  }

  readonly #endGap = (): void => {
    this.#cancelGap = undefined;
    this.onCredit();
  };

  async #check(): Promise<void> {
    this.#cancelPause?.();
    this.#cancelPause = undefined;
    const now = this.clock.now();
    const rate = this.#sentBytes / Math.max(now - this.#askedAt, 1);
    this.#recentBytes = this.#recentBytes * Math.exp((this.#askedAt - now) / AVERAGING_MS) + this.#sentBytes;
    const followsPacket = this.#sentBytes >= this.#averageLength;
    [this.#isAsking, this.#askedAt, this.#sentBytes] = [true, now, 0];
    // Packets must not stop for a question that fails.
    this.#granted = await this.ask().then(
      (occupancy) => (occupancy ? this.#creditFor(occupancy, rate, followsPacket) : Infinity),
      () => USUAL_CREDIT,
    );
    this.#credit = this.#granted - this.#sentBytes;
    this.#isAsking = false;
    this.onCredit();
  }

  /** `rate` is in bytes a millisecond. */
  #creditFor({ messages, freeShare }: Occupancy, rate: number, followsPacket: boolean): number {
    const now = this.clock.now();
    this.#noteParked(messages, now);
    // One of the messages is on the air.
    const waiting = Math.max(0, messages - this.#parked - 1) * this.#averageLength;
    if (followsPacket && !this.#pace.mustDrain) this.#pace.noteArrival(waiting, this.#askedAt);
    const spare = Math.max(0, (BACKLOG_MS * this.#recentBytes) / AVERAGING_MS - IPV6_MTU);
    const hasRoom = !this.#pace.mustDrain && waiting < IPV6_MTU + spare;
    if (messages < this.#lastMessages || hasRoom) this.#movedAt = now;
    this.#lastMessages = messages;
    if (messages === 0) return Math.max(USUAL_CREDIT, rate * CREDIT_MS);
    if (hasRoom) return USUAL_CREDIT + spare - waiting;
    if (now - this.#movedAt < STALL_MS) return 0;
    this.#pace.forget();
    this.#movedAt = now;
    // Buffers are kept free for other flows, by giving an NCP that is nearly full only one packet at each stall.
    if (freeShare < 0.25) return 1;
    if (this.#parked === 0) this.#countedAt = now;
    this.#parked = messages;
    return USUAL_CREDIT;
  }

  #noteParked(messages: number, now: number): void {
    this.#parked = Math.min(this.#parked, messages);
    if (messages === 0) this.#recountMs = Recount.soonestMs;
    if (messages === this.#parked) this.#pace.mustDrain = false;
    if (this.#parked === 0 || !this.#pace.isOn || now - this.#countedAt < this.#recountMs) return;
    this.#recountMs = Math.min(4 * this.#recountMs, Recount.latestMs);
    this.#parked = 0;
    this.#pace.mustDrain = true;
  }
}
