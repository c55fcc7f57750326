// FQ-CoDel (RFC 8290): flows take turns, and one whose packets keep waiting loses some, so that its sender slows down.
import { IPV6_MTU } from "../../thread/ipv6.js";

/** Small, so that a flow of short packets need not wait for a whole round of full ones. */
const QUANTUM_BYTES = 300;
/** A full packet takes over 100 ms on a serial line or on the air, so the RFC's 5 ms would drop without end. */
const TARGET_MS = 300;
/** How long packets may keep exceeding the target before one is dropped. A burst that leaves sooner loses nothing. */
const INTERVAL_MS = 3000;
export const MAX_QUEUED_PACKETS = 512;
export const MAX_QUEUED_BYTES = 128 * 1024;

export class QueuedPacket {
  readonly bytes = Buffer.allocUnsafeSlow(IPV6_MTU);
  length = 0;
  isSecure = true;
  arrivedAt = 0;
  next: QueuedPacket | undefined;
}

class Flow {
  head: QueuedPacket | undefined;
  tail: QueuedPacket | undefined;
  bytes = 0;
  /** Whether it is on one of the two lists. */
  isActive = false;
  deficit = 0;
  /** CoDel's state, as in RFC 8289 section 5. */
  lateUntil = Infinity;
  isDropping = false;
  nextDropAt = -Infinity;
  dropCount = 0;
  lastDropCount = 0;
}

export interface QueueCounters {
  /** The queue was full. */
  droppedBusy: number;
  /** Their flow had kept a standing queue. */
  droppedLate: number;
}

/** Its buffers are made when first needed and then reused. */
export class FairQueue {
  length = 0;
  #bytes = 0;
  readonly #flows = new Map<number, Flow>();
  /** Flows that have just begun to wait go ahead of the others, for one quantum. */
  readonly #newFlows: Flow[] = [];
  readonly #oldFlows: Flow[] = [];
  #spare: QueuedPacket | undefined;

  constructor(private readonly counters: QueueCounters) {}

  /** Copies the packet. `flowId` must come from a small set. */
  add(flowId: number, packet: Buffer, length: number, isSecure: boolean, now: number): void {
    while (this.length >= MAX_QUEUED_PACKETS || this.#bytes + length > MAX_QUEUED_BYTES) this.#dropFromFattest();
    let flow = this.#flows.get(flowId);
    if (!flow) this.#flows.set(flowId, (flow = new Flow()));
    const queued = this.#spare ?? new QueuedPacket();
    this.#spare = queued.next;
    queued.length = packet.copy(queued.bytes, 0, 0, length);
    queued.isSecure = isSecure;
    queued.arrivedAt = now;
    queued.next = undefined;
    if (flow.tail) flow.tail.next = queued;
    else flow.head = queued;
    flow.tail = queued;
    flow.bytes += length;
    this.#bytes += length;
    this.length++;
    if (flow.isActive) return;
    flow.isActive = true;
    flow.deficit = QUANTUM_BYTES;
    this.#newFlows.push(flow);
  }

  /** The packet whose turn it is, which is good until the next `add`. With `onlyNew`, busy flows must wait. */
  take(now: number, onlyNew: boolean): QueuedPacket | undefined {
    for (;;) {
      const list = onlyNew || this.#newFlows.length > 0 ? this.#newFlows : this.#oldFlows;
      const flow = list[0];
      if (!flow) return undefined;
      const packet = flow.deficit > 0 ? this.#takeInTime(flow, now) : undefined;
      if (packet) {
        flow.deficit -= packet.length;
        return packet;
      }
      list.shift();
      // A new flow that has run empty passes through the old list too, or it could stay ahead for ever.
      if (flow.deficit <= 0) flow.deficit += QUANTUM_BYTES;
      else if (list === this.#oldFlows) flow.isActive = false;
      if (flow.isActive) this.#oldFlows.push(flow);
    }
  }

  /** Gives the number of packets that it held. */
  clear(): number {
    const { length } = this;
    this.#flows.clear();
    this.#newFlows.length = this.#oldFlows.length = this.length = this.#bytes = 0;
    return length;
  }

  #shift(flow: Flow): QueuedPacket | undefined {
    const packet = flow.head;
    if (!packet) return undefined;
    flow.head = packet.next;
    if (!flow.head) flow.tail = undefined;
    flow.bytes -= packet.length;
    this.#bytes -= packet.length;
    this.length--;
    packet.next = this.#spare;
    return (this.#spare = packet);
  }

  #takeInTime(flow: Flow, now: number): QueuedPacket | undefined {
    for (;;) {
      const packet = this.#shift(flow);
      // A flow's last packet is no standing queue, however slow the link is.
      const isLate = packet && now - packet.arrivedAt >= TARGET_MS && flow.head;
      flow.lateUntil = isLate ? Math.min(flow.lateUntil, now + INTERVAL_MS) : Infinity;
      if (now < flow.lateUntil) flow.isDropping = false;
      if (now < flow.lateUntil || (flow.isDropping && now < flow.nextDropAt)) return packet;
      this.counters.droppedLate++;
      if (flow.isDropping) flow.dropCount++;
      else {
        // A flow that was controlled a short while ago resumes at the rate of drops that it needed then.
        const isRecent = now - flow.nextDropAt < 16 * INTERVAL_MS;
        flow.lastDropCount = flow.dropCount = isRecent ? Math.max(1, flow.dropCount - flow.lastDropCount) : 1;
        flow.isDropping = true;
        flow.nextDropAt = now;
      }
      flow.nextDropAt += INTERVAL_MS / Math.sqrt(flow.dropCount);
    }
  }

  #dropFromFattest(): void {
    let fattest = this.#newFlows[0] ?? this.#oldFlows[0];
    for (const list of [this.#newFlows, this.#oldFlows])
      for (const flow of list) if (!fattest || flow.bytes > fattest.bytes) fattest = flow;
    if (fattest) this.#shift(fattest);
    this.counters.droppedBusy++;
  }
}
