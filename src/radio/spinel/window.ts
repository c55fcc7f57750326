import type { Cancel, Clock } from "../../base/clock.js";
import type { BytePipe } from "../../base/pipe.js";
import { HdlcEncoder } from "../hdlc/encoder.js";
import type { Counters } from "./counters.js";
import { Command, HEADER_FLAG, MAX_REQUEST_LENGTH } from "./frame.js";
import { LineForecast } from "./line-forecast.js";
import { P } from "./properties.js";
import { Status } from "./status.js";

/** Packets use TIDs 1 to 8. */
export const PACKET_TIDS = 8;
/** Header, command, property and length. */
export const PACKET_OFFSET = 5;
/** Just over one full packet, so that at most two are in flight: one on the line and the next ready. */
const WINDOW_BYTES = 1400;
/**
 * A packet is written only this long before the line will be free for it. What has been written cannot be overtaken, by
 * a more urgent packet or by a request.
 */
const LEAD_MS = 5;
/**
 * A packet counts as lost after twice the time that recent acknowledgements took, within these bounds. At 115200 baud
 * a full window takes about 250 ms, so only a slower line raises the timeout above the lower bound.
 */
const MIN_ACK_TIMEOUT_MS = 700;
const MAX_ACK_TIMEOUT_MS = 3000;
/** Each acknowledgement reduces the weight of an earlier slow one by this factor. */
const DELAY_DECAY = 0.9;
const SWEEP_MS = 200;
/** An NCP is out of buffers for as long as its radio takes to send some. A full packet needs about 70 ms. */
const RETRY_MS = 25;
const MAX_RETRY_MS = 500;

interface Slot {
  readonly frame: HdlcEncoder;
  /** 0 while the slot is free. */
  packetLength: number;
  sentAt: number;
  /** The slot was freed without an acknowledgement, which may yet come. */
  hasTimedOut: boolean;
  /** When the NCP first had no memory for it. */
  refusedAt: number;
}

interface Hooks {
  onRefusal(status: number): void;
  /**
   * Whether the acknowledgements may be waiting behind a reply that the NCP cannot send. More packets would then fill
   * its queue of 15 replies, and a full queue also shuts out the request that withdraws that reply.
   */
  mayBeBlocked(): boolean;
}

/** Sends IPv6 packets, each acknowledged by a status. It allocates nothing and sets no timer for a packet. */
export class PacketWindow {
  /** Called when a window that had no room may have some. */
  onRoom: () => void = () => undefined;

  readonly #slots: Slot[] = Array.from({ length: PACKET_TIDS }, () => ({
    frame: new HdlcEncoder(MAX_REQUEST_LENGTH),
    packetLength: 0,
    sentAt: 0,
    hasTimedOut: false,
    refusedAt: 0,
  }));
  readonly #header = Buffer.of(0, Command.set, 0, 0, 0);
  readonly #batch = Buffer.alloc(this.#slots.reduce((room, { frame }) => room + frame.bytes.length, 0));
  #batchLength = 0;
  #turn = 0;
  #count = 0;
  #bytes = 0;
  /** The longest that a recent acknowledgement took. */
  #delayMs = 0;
  #cancelSweep: Cancel | undefined;
  readonly #line = new LineForecast();
  #cancelWait: Cancel | undefined;
  #isAwaited = false;
  #hasReleased = false;
  /** They are offered again one at a time, and nothing else is sent meanwhile, so that packets keep their order. */
  readonly #refused: Slot[] = [];
  #cancelRetry: Cancel | undefined;

  constructor(
    private readonly pipe: BytePipe,
    private readonly clock: Clock,
    private readonly counters: Counters,
    private readonly hooks: Hooks,
  ) {}

  /** After a no, `onRoom` will be called. */
  hasRoom(now: number): boolean {
    const isFull = this.#count >= PACKET_TIDS || this.#bytes >= WINDOW_BYTES || this.#refused.length > 0;
    const waitMs = this.#count === 0 ? 0 : this.#line.busyMs(now) - LEAD_MS;
    if (!isFull && waitMs <= 0) return true;
    this.#isAwaited = true;
    if (!isFull) this.#cancelWait ??= this.clock.after(Math.ceil(waitMs), this.#offerRoom);
    return false;
  }

  /** A packet has come from the NCP. */
  noteInbound(length: number): void {
    if (this.#count > 0) this.#line.noteInbound(length, this.clock.now());
  }

  /** Only while `hasRoom`. The packet waits for `flush`. */
  send(packet: Buffer, length: number, secure: boolean): void {
    const slot = this.#freeSlot();
    if (!slot) return;
    const header = this.#header;
    header[0] = HEADER_FLAG | (this.#turn + 1);
    header[2] = secure ? P.packets.id : P.insecurePackets.id;
    header[3] = length & 0xff;
    header[4] = length >> 8;
    slot.frame.begin();
    slot.frame.append(header, PACKET_OFFSET);
    slot.frame.append(packet, length);
    slot.frame.end();
    slot.packetLength = length;
    this.#count++;
    this.#bytes += length;
    this.counters.packetsSent++;
    this.#transmit(slot);
    this.#line.noteSent(length, slot.sentAt);
  }

  /** Writes the queued packets in one system call, since the write to the terminal is a packet's most costly step. */
  flush(): void {
    if (this.#batchLength > 0) this.pipe.write(this.#batch, this.#batchLength);
    this.#batchLength = 0;
  }

  acknowledge(tid: number, status: number): void {
    const slot = this.#slots[tid - 1];
    const now = this.clock.now();
    if (slot && (slot.packetLength > 0 || slot.hasTimedOut)) {
      this.#delayMs = Math.max(now - slot.sentAt, this.#delayMs * DELAY_DECAY);
      slot.hasTimedOut = false;
    }
    const place = slot ? this.#refused.indexOf(slot) : -1;
    if (!slot || slot.packetLength === 0 || place > 0 || (place === 0 && this.#cancelRetry)) {
      this.counters.unexpectedReplies++;
      return;
    }
    this.#line.noteAcknowledged(slot.packetLength, slot.sentAt, this.#bytes - slot.packetLength, now);
    if (status === Status.noMemory && place < 0) {
      slot.refusedAt = now;
      if (this.#refused.push(slot) === 1) this.#retryAfter(RETRY_MS);
    } else if (status === Status.noMemory && now - slot.refusedAt < MAX_RETRY_MS) {
      this.#retryAfter(RETRY_MS);
    } else {
      if (status !== Status.ok) {
        this.counters.packetsRefused++;
        this.hooks.onRefusal(status);
      }
      this.#release(slot);
    }
  }

  /** Call it after each read of the line, so that acknowledgements that came together make room together. */
  settle(): void {
    if (!this.#hasReleased) return;
    this.#hasReleased = false;
    this.#offerRoom();
  }

  clear(): void {
    for (const cancel of [this.#cancelSweep, this.#cancelRetry]) cancel?.();
    this.#cancelSweep = this.#cancelRetry = undefined;
    this.#refused.length = this.#count = this.#bytes = 0;
    for (const slot of this.#slots) slot.packetLength = 0;
    // Not at once, since our caller has yet to say that the NCP is gone.
    if (this.#isAwaited) this.#cancelWait ??= this.clock.after(0, this.#offerRoom);
  }

  #freeSlot(): Slot | undefined {
    for (let tried = 0; tried < PACKET_TIDS; tried++) {
      this.#turn = (this.#turn + 1) % PACKET_TIDS;
      const slot = this.#slots[this.#turn];
      if (slot?.packetLength === 0) return slot;
    }
    return undefined;
  }

  #transmit(slot: Slot): void {
    this.#batchLength += slot.frame.bytes.copy(this.#batch, this.#batchLength, 0, slot.frame.length);
    slot.sentAt = this.clock.now();
    this.#cancelSweep ??= this.clock.after(MIN_ACK_TIMEOUT_MS, this.#sweep);
  }

  #retryAfter(ms: number): void {
    this.#cancelRetry = this.clock.after(ms, () => {
      this.#cancelRetry = undefined;
      const [slot] = this.#refused;
      if (!slot) return;
      this.counters.packetsRetried++;
      this.#transmit(slot);
      this.flush();
    });
  }

  #release(slot: Slot): void {
    this.#count--;
    this.#bytes -= slot.packetLength;
    slot.packetLength = 0;
    if (slot === this.#refused[0]) {
      this.#refused.shift();
      if (this.#refused.length > 0) this.#retryAfter(0);
    }
    this.#hasReleased = true;
  }

  readonly #offerRoom = (): void => {
    this.#cancelWait?.();
    this.#cancelWait = undefined;
    if (!this.#isAwaited) return;
    this.#isAwaited = false;
    this.onRoom();
  };

  /** Frees the slots whose packet or status was lost on the line. */
  readonly #sweep = (): void => {
    const expectedMs = this.hooks.mayBeBlocked() ? Infinity : 2 * this.#delayMs;
    const timeoutMs = Math.min(Math.max(expectedMs, MIN_ACK_TIMEOUT_MS), MAX_ACK_TIMEOUT_MS);
    for (const slot of this.#slots) {
      const isOnLine = slot.packetLength > 0 && this.#refused.indexOf(slot) < (this.#cancelRetry ? 0 : 1);
      if (!isOnLine || this.clock.now() - slot.sentAt < timeoutMs) continue;
      this.counters.packetTimeouts++;
      slot.hasTimedOut = true;
      this.#release(slot);
    }
    this.#cancelSweep = this.#count > 0 ? this.clock.after(SWEEP_MS, this.#sweep) : undefined;
    this.settle();
  };
}
