// Spaces the packets of busy flows, so that each reaches the NCP just before its radio is free. A packet of another flow
// then waits only for the one that is on the air. The radio's speed depends on the neighbour and on retries, so the pace
// follows what the NCP is found to hold when a packet arrives.
import { IPV6_MTU } from "../../thread/ipv6.js";

/** With less than this ahead of a packet, the radio has run dry or is about to. */
const DRY_BYTES = IPV6_MTU / 2;
/** The radio's speed is first measured over this many bytes, all sent while it was busy. */
const SAMPLE_BYTES = 4 * IPV6_MTU;
/** Their ratio sets how often the radio runs dry: about once in three packets, and only briefly. */
const Step = { faster: 0.97, slower: 1.015 };
/** The share by which the gap after one packet is cut or stretched as well. Without it, the pace would swing. */
const Nudge = { sooner: 0.12, later: 0.07 };
/** If slowing down this many times has never drained the radio, the pace is given up and measured anew. */
const MAX_SLOWER_STEPS = 20;
/** A timer fires this much late, which the next gap makes up for. */
const SLACK_MS = 2;
/** A link that takes a full packet in about a millisecond needs no pacing. */
const MIN_MS_PER_BYTE = 0.001;

export class RadioPace {
  /** 0 while packets are not paced. */
  #msPerByte = 0;
  #nextAt = 0;
  /** How many arrivals in a row have found the radio dry, or busy. */
  #dryCount = 0;
  #busyCount = 0;
  #sample = { bytes: 0, startedAt: 0 };
  /** Set when pacing begins. Busy flows must then wait for the NCP to run empty, which shows what it holds for others. */
  mustDrain = false;

  get isOn(): boolean {
    return this.#msPerByte > 0;
  }

  waitMs(now: number): number {
    return this.isOn ? this.#nextAt - now : 0;
  }

  noteSent(length: number, now: number): void {
    if (this.isOn) this.#nextAt = Math.max(this.#nextAt, now - SLACK_MS) + length * this.#msPerByte;
    else if (this.#busyCount > 0) this.#sample.bytes += length;
  }

  /** `bytesAhead` were in the NCP when the packet of `sentAt` arrived, with the one on the air counted whole. */
  noteArrival(bytesAhead: number, sentAt: number): void {
    if (bytesAhead < DRY_BYTES) this.#speedUp();
    else if (this.isOn) this.#slowDown();
    else this.#measure(sentAt);
  }

  forget(): void {
    this.#msPerByte = this.#busyCount = 0;
    this.mustDrain = false;
  }

  /** Ever faster, so that a pace that suited a poor link is soon gone. */
  #speedUp(): void {
    this.#busyCount = 0;
    this.#nextAt -= Nudge.sooner * IPV6_MTU * this.#msPerByte;
    this.#msPerByte *= Step.faster ** ++this.#dryCount;
    if (this.#msPerByte < MIN_MS_PER_BYTE) this.forget();
  }

  #slowDown(): void {
    this.#dryCount = 0;
    this.#nextAt += Nudge.later * IPV6_MTU * this.#msPerByte;
    this.#msPerByte *= Step.slower;
    if (++this.#busyCount >= MAX_SLOWER_STEPS) this.forget();
  }

  #measure(sentAt: number): void {
    if (this.#busyCount++ === 0) this.#sample = { bytes: 0, startedAt: sentAt };
    if (this.#sample.bytes < SAMPLE_BYTES) return;
    this.#msPerByte = (sentAt - this.#sample.startedAt) / this.#sample.bytes;
    this.mustDrain = true;
    this.#dryCount = this.#busyCount = 0;
  }
}
