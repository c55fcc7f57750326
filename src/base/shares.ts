import type { Cancel } from "./clock.js";

export type Share = [whose: string, limit: number];

/** Counts what is in use against several limits at once, such as a caller's and its group's. */
export class Shares {
  readonly #counts = new Map<string, number>();

  constructor(private readonly refusal: (whose: string, limit: number) => Error) {}

  /** Takes one from each share, or throws if any is full. Gives the function that returns them. */
  take(shares: readonly Share[]): Cancel {
    const full = shares.find(([whose, limit]) => (this.#counts.get(whose) ?? 0) >= limit);
    if (full) throw this.refusal(...full);
    this.#add(shares, 1);
    return () => this.#add(shares, -1);
  }

  #add(shares: readonly Share[], step: number): void {
    for (const [whose] of shares) {
      const count = (this.#counts.get(whose) ?? 0) + step;
      if (count === 0) this.#counts.delete(whose);
      else this.#counts.set(whose, count);
    }
  }
}
