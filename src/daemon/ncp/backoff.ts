const FREE_RESETS = 4;
/** An NCP that runs this long has stopped running away. */
const CALM_MS = 15_000;
const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 10_000;

/** Slows recovery down when the NCP keeps resetting, so that a crash loop does not occupy the host. */
export class ResetBackoff {
  #count = 0;
  #lastAt = -Infinity;

  /** Counts a reset that nobody asked for, and returns how long to wait before talking to the NCP. */
  delayAfterReset(now: number): number {
    this.#count = now - this.#lastAt > CALM_MS ? 1 : this.#count + 1;
    this.#lastAt = now;
    const excess = this.#count - FREE_RESETS;
    return excess > 0 ? Math.min(FIRST_DELAY_MS * 2 ** (excess - 1), LONGEST_DELAY_MS) : 0;
  }
}
