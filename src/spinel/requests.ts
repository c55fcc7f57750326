import type { Cancel, Clock } from "../base/clock.js";
import { invalid, WpanError } from "../base/errors.js";
import type { BytePipe } from "../base/pipe.js";
import { encodeHdlc } from "../hdlc/encoder.js";
import { Command, encodeFrame, type Frame, MAX_REQUEST_LENGTH } from "./frame.js";
import { P } from "./properties.js";
import { PACKET_TIDS } from "./window.js";

const FIRST_TID = PACKET_TIDS + 1;
const TID_COUNT = 15 - PACKET_TIDS;
/** One TID stays spare, or the next in line would take that of a reply whose double is right behind it. */
const MAX_IN_FLIGHT = TID_COUNT - 1;
/** For so many requests, a TID whose reply may still come is used only when no other is free. */
const LATE_REPLY_TURNS = 256;
export const MAX_WAITING_REQUESTS = 256;

export type Request = Omit<Frame, "tid">;

interface Transaction {
  request: Request;
  timeoutMs: number;
  resolve(reply: Frame | undefined): void;
  reject(error: WpanError): void;
  cancelTimer?: Cancel;
}

function answers(reply: Frame, request: Request): boolean {
  if (reply.property === P.lastStatus.id) return true;
  return request.command === Command.peek ? reply.command === Command.peeked : reply.property === request.property;
}

/**
 * Matches replies to control requests. They have TIDs of their own, so they never wait behind a queued packet and a
 * packet's late status cannot answer one. The TID that has rested longest goes next, since a late or doubled status
 * would pass for the answer to any request.
 */
export class Requests {
  readonly #inFlight = new Map<number, Transaction>();
  #waiting: Transaction[] = [];
  /** The free TIDs, each with the turn since which it has rested. */
  readonly #free = new Map(Array.from({ length: TID_COUNT }, (_, index) => [FIRST_TID + index, 0]));
  #turn = 0;

  constructor(
    private readonly pipe: BytePipe,
    private readonly clock: Clock,
  ) {}

  /** Resolves with the reply, or with nothing when none came in time. */
  send(request: Request, timeoutMs: number): Promise<Frame | undefined> {
    return new Promise((resolve, reject) => {
      const { length } = encodeFrame({ tid: 0, ...request });
      if (length > MAX_REQUEST_LENGTH)
        throw invalid(`the NCP takes at most ${MAX_REQUEST_LENGTH} bytes, not ${length}`);
      if (this.#waiting.length >= MAX_WAITING_REQUESTS) {
        throw new WpanError("Busy", `${MAX_WAITING_REQUESTS} requests are waiting for the NCP; try again shortly`);
      }
      this.#waiting.push({ request, timeoutMs, resolve, reject });
      this.#dispatch();
    });
  }

  /** Returns the request that the frame answers, if any. */
  complete(reply: Frame): Request | undefined {
    const request = this.#inFlight.get(reply.tid)?.request;
    if (!request || !answers(reply, request)) return undefined;
    this.#finish(reply.tid, reply);
    return request;
  }

  failAll(error: WpanError): void {
    for (const transaction of [...this.#inFlight.values(), ...this.#waiting]) {
      transaction.cancelTimer?.();
      transaction.reject(error);
    }
    for (const tid of this.#inFlight.keys()) this.#release(tid, false);
    this.#waiting = [];
  }

  #finish(tid: number, reply: Frame | undefined): void {
    const transaction = this.#inFlight.get(tid);
    this.#release(tid, reply !== undefined);
    transaction?.cancelTimer?.();
    transaction?.resolve(reply);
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
    transaction.cancelTimer = this.clock.after(transaction.timeoutMs, () => this.#finish(tid, undefined));
    const bytes = encodeHdlc(encodeFrame({ tid, ...transaction.request }));
    this.pipe.write(bytes, bytes.length);
  }
}
