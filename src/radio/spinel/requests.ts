import type { Cancel, Clock } from "../../base/clock.js";
import { invalid, WpanError } from "../../base/errors.js";
import type { BytePipe } from "../../base/pipe.js";
import { encodeHdlc } from "../hdlc/encoder.js";
import { Command, encodeFrame, type Frame, MAX_REQUEST_LENGTH, NO_TID } from "./frame.js";
import { P } from "./properties.js";
import { Status } from "./status.js";
import { PACKET_TIDS } from "./window.js";

const FIRST_TID = PACKET_TIDS + 1;
const TID_COUNT = 15 - PACKET_TIDS;
/** One TID stays free, so that a TID is not reused at once: a duplicated reply would be taken for the new request's. */
const MAX_IN_FLIGHT = TID_COUNT - 1;
/** After a timeout, a TID is avoided for this many requests, since its reply may still come. */
const LATE_REPLY_TURNS = 256;
export const MAX_WAITING_REQUESTS = 256;

export type Request = Omit<Frame, "tid">;

/** `withdrawn`: the NCP sent no reply, but has confirmed that it no longer tries to. */
export type Outcome = Frame | "silence" | "withdrawn";

const NOOP: Request = { command: Command.noop, value: Buffer.alloc(0) };

interface Transaction {
  request: Request;
  timeoutMs: number;
  /** If set, a request that times out is withdrawn, and the NCP has this long to confirm that. */
  withdrawalMs: number | undefined;
  isWithdrawing?: true;
  resolve(outcome: Outcome): void;
  reject(error: WpanError): void;
  cancelTimer?: Cancel;
}

function answers(reply: Frame, request: Request): boolean {
  if (reply.property === P.lastStatus.id) return true;
  return request.command === Command.peek ? reply.command === Command.peeked : reply.property === request.property;
}

/**
 * Matches replies to control requests. These have TIDs of their own, so they never wait behind a queued packet, and a
 * packet's late status cannot answer one. The least recently used TID goes next, since a late or duplicated status
 * would be taken for the answer to any request.
 */
export class Requests {
  readonly #inFlight = new Map<number, Transaction>();
  #waiting: Transaction[] = [];
  /** The free TIDs, each with the request count at which it was released. */
  readonly #free = new Map(Array.from({ length: TID_COUNT }, (_, index) => [FIRST_TID + index, 0]));
  #turn = 0;

  constructor(
    private readonly pipe: BytePipe,
    private readonly clock: Clock,
  ) {}

  /** A read is in flight, so the NCP's replies may be waiting behind one that it cannot send. */
  get isReading(): boolean {
    return [...this.#inFlight.values()].some(({ request }) => request.command === Command.get);
  }

  send(request: Request, timeoutMs: number, withdrawalMs?: number): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      const { length } = encodeFrame({ tid: 0, ...request });
      if (length > MAX_REQUEST_LENGTH)
        throw invalid(`the NCP takes at most ${MAX_REQUEST_LENGTH} bytes, not ${length}`);
      if (this.#waiting.length >= MAX_WAITING_REQUESTS) {
        throw new WpanError("Busy", `${MAX_WAITING_REQUESTS} requests are waiting for the NCP; try again shortly`);
      }
      this.#waiting.push({ request, timeoutMs, withdrawalMs, resolve, reject });
      this.#dispatch();
    });
  }

  /** Returns the request that the frame answers, if any. */
  complete(reply: Frame): Request | undefined {
    const transaction = this.#inFlight.get(reply.tid);
    if (!transaction || !answers(reply, transaction.request)) return undefined;
    if (!transaction.isWithdrawing) this.#finish(reply.tid, reply);
    else if (reply.property === P.lastStatus.id && reply.value[0] === Status.ok) this.#finish(reply.tid, "withdrawn");
    // The reply was only late. Its TID stays taken until the status of the withdrawal has come too.
    else transaction.resolve(reply);
    return transaction.request;
  }

  failAll(error: WpanError): void {
    for (const transaction of [...this.#inFlight.values(), ...this.#waiting]) {
      transaction.cancelTimer?.();
      transaction.reject(error);
    }
    for (const tid of this.#inFlight.keys()) this.#release(tid, false);
    this.#waiting = [];
  }

  #timeOut(tid: number, transaction: Transaction): void {
    const { withdrawalMs, isWithdrawing } = transaction;
    if (withdrawalMs === undefined || isWithdrawing) return this.#finish(tid, "silence");
    transaction.isWithdrawing = true;
    transaction.cancelTimer = this.clock.after(withdrawalMs, () => this.#timeOut(tid, transaction));
    // OpenThread keeps a reply that it cannot send at the head of its queue, where it blocks all later replies and
    // packets. It drops that reply when a new request has the same TID, provided that the TID is out of sequence. The
    // frame without a TID makes sure of that, and takes no room in the queue.
    this.#write(NO_TID, NOOP);
    this.#write(tid, NOOP);
  }

  #finish(tid: number, outcome: Outcome): void {
    const transaction = this.#inFlight.get(tid);
    this.#release(tid, typeof outcome !== "string");
    transaction?.cancelTimer?.();
    transaction?.resolve(outcome);
    this.#dispatch();
  }

  #release(tid: number, isAnswered: boolean): void {
    this.#inFlight.delete(tid);
    this.#free.set(tid, ++this.#turn + (isAnswered ? 0 : LATE_REPLY_TURNS));
  }

  #dispatch(): void {
    const transaction = this.#inFlight.size < MAX_IN_FLIGHT ? this.#waiting.shift() : undefined;
    if (!transaction) return;
    const [tid] = [...this.#free].reduce((best, other) => (other[1] < best[1] ? other : best));
    this.#free.delete(tid);
    this.#inFlight.set(tid, transaction);
    transaction.cancelTimer = this.clock.after(transaction.timeoutMs, () => this.#timeOut(tid, transaction));
    this.#write(tid, transaction.request);
  }

  #write(tid: number, request: Request): void {
    const bytes = encodeHdlc(encodeFrame({ tid, ...request }));
    this.pipe.write(bytes, bytes.length);
  }
}
