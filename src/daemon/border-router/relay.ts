import type { Writable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";

const MAX_WAITING = 16;

/** Passes datagrams from the LAN to the firmware, one at a time, so that a flood cannot crowd out other requests. */
export class Relay<T> {
  readonly #waiting: T[] = [];

  constructor(
    private readonly session: Session,
    private readonly property: Writable<T>,
  ) {}

  /** Like any datagram, it may be lost. */
  send(value: T): void {
    if (this.#waiting.length >= MAX_WAITING || this.#waiting.push(value) > 1) return;
    void this.#drain();
  }

  async #drain(): Promise<void> {
    for (let [next] = this.#waiting; next !== undefined; [next] = this.#waiting) {
      await this.session.set(this.property, next).catch(() => undefined);
      this.#waiting.shift();
    }
  }
}
