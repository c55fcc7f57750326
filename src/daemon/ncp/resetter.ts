import { sleep } from "../../base/async.js";
import type { Clock } from "../../base/clock.js";
import type { Session } from "../../radio/spinel/session.js";
import { lookForMark } from "./mark.js";

const RESET_WAIT_MS = 2000;
const REPEAT_WAIT_MS = 500;
/** After this many reset commands that the NCP answers but ignores, continue without a reset. */
const MAX_IGNORED = 2;

/** The resets that the host itself asks for. */
export class Resetter {
  #isDue = false;
  #isRequired = false;
  #wasSent = false;
  #ignored = 0;

  constructor(
    private readonly clock: Clock,
    private readonly hardReset: () => (() => Promise<void>) | undefined,
  ) {}

  /** Requires a reset. It is repeated until it is confirmed, however long the NCP is away. */
  require(): void {
    this.#isDue = this.#isRequired = true;
    this.#wasSent = false;
    this.#ignored = 0;
  }

  /** Asks for one reset, to clear a fault. It is not verified or repeated. */
  tryOnce(): void {
    this.#isDue = true;
  }

  /**
   * A chip with native USB reconnects after a reset, but also with a loose cable. The mark shows that it has reset, but
   * not when. So a required reset that was never sent is still due.
   */
  noteReopening(): void {
    this.#isDue = this.#isRequired && !this.#wasSent;
  }

  /** Records that the NCP has announced a reset. Returns whether the host had asked for one. */
  noteReset(): boolean {
    const wasAsked = this.#isDue || this.#isRequired;
    this.#isDue = this.#isRequired = false;
    return wasAsked;
  }

  /** Makes any reset that is due. An announced reset aborts the session, so this returns only if none is needed. */
  async settle(session: Session): Promise<void> {
    while (this.#isDue || this.#isRequired) {
      if (this.#isDue) await this.#ask(session);
      else await this.#verify(session);
    }
  }

  async #ask({ client, signal }: Session): Promise<void> {
    const pulse = this.hardReset();
    this.#wasSent = true;
    client.sendReset();
    await sleep(this.clock, RESET_WAIT_MS, signal);
    if (pulse) await pulse();
    else client.sendReset();
    await sleep(this.clock, pulse ? RESET_WAIT_MS : REPEAT_WAIT_MS, signal);
    this.#isDue = false;
  }

  async #verify(session: Session): Promise<void> {
    const mark = await lookForMark(session);
    session.signal.throwIfAborted();
    this.#isDue = this.#isRequired = mark === "there" && ++this.#ignored <= MAX_IGNORED;
  }
}

const RESETS_WITHOUT_BACKOFF = 4;
/** After this long without a reset, the count of resets starts again. */
const STABLE_MS = 15_000;
const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 10_000;

/** Slows recovery down when the NCP keeps resetting, so that a crash loop does not occupy the host. */
export class ResetBackoff {
  #count = 0;
  #lastAt = -Infinity;

  /** Counts a reset that nobody asked for, and returns how long to wait before talking to the NCP. */
  delayAfterReset(now: number): number {
    this.#count = now - this.#lastAt > STABLE_MS ? 1 : this.#count + 1;
    this.#lastAt = now;
    const excess = this.#count - RESETS_WITHOUT_BACKOFF;
    return excess > 0 ? Math.min(FIRST_DELAY_MS * 2 ** (excess - 1), LONGEST_DELAY_MS) : 0;
  }
}
