// What callers may use of the server. docs/rest.md states each of these.
import type { Cancel, Clock } from "../../base/clock.js";
import { Shares } from "../../base/shares.js";
import { HttpError } from "./route.js";

export const MAX_BODY_BYTES = 16 * 1024;
export const MAX_HEADER_BYTES = 16 * 1024;
/** From the start of a request to its last byte. */
export const RECEIVE_MS = 10_000;
export const KEEP_ALIVE_MS = 30_000;
/** Ends a connection on which nothing moves, such as one whose caller has stopped reading. */
export const STALL_MS = 180_000;
/** ot-br-posix's own test makes 200 requests at once. */
export const MAX_PER_CALLER = 256;
export const MAX_PER_GROUP = 512;
export const MAX_GUESSES_PER_CALLER = 5;
export const MAX_GUESSES = 30;
export const GUESS_WINDOW_MS = 60_000;
const REMEMBERED_CALLERS = 64;

export interface Caller {
  /** A local user, or else an address. */
  readonly name: string;
  /** Whether it is a privileged local user, or has a listed address. */
  readonly isTrusted: boolean;
}

/** Counts connections, or requests in flight. Trusted callers have room of their own, which no one else can take. */
export class Room {
  readonly #shares: Shares;

  constructor(what: string) {
    this.#shares = new Shares(
      (whose, limit) => new HttpError(503, `${limit} ${what} of ${whose} are open already`, { "retry-after": "1" }),
    );
  }

  /** Throws if there is no room, and else gives the function that frees it. */
  take({ name, isTrusted }: Caller): Cancel {
    return this.#shares.take([
      [name, MAX_PER_CALLER],
      [isTrusted ? "trusted callers" : "untrusted callers", MAX_PER_GROUP],
    ]);
  }
}

/**
 * Slows the guessing of the password. One host can take many IPv6 addresses, so there is a limit for all callers
 * together too. A caller that has known the password is exempt from that one, or a guesser could lock it out.
 */
export class Guesses {
  #wrong: { caller: string; at: number }[] = [];
  readonly #proven = new Set<string>();

  constructor(private readonly clock: Clock) {}

  /** Gives the result of `compare`, or throws without calling it. */
  attempt(caller: string, compare: () => boolean): boolean {
    const now = this.clock.now();
    this.#wrong = this.#wrong.filter(({ at }) => now - at < GUESS_WINDOW_MS);
    const blocking =
      this.#wrong.filter((guess) => guess.caller === caller).at(-MAX_GUESSES_PER_CALLER) ??
      (this.#proven.has(caller) ? undefined : this.#wrong.at(-MAX_GUESSES));
    if (blocking) {
      const seconds = Math.ceil((blocking.at + GUESS_WINDOW_MS - now) / 1000);
      throw new HttpError(429, `too many wrong passwords; try again in ${seconds} s`, { "retry-after": `${seconds}` });
    }
    if (!compare()) {
      this.#wrong.push({ caller, at: now });
      return false;
    }
    this.#proven.delete(caller);
    const [oldest = ""] = this.#proven;
    if (this.#proven.size >= REMEMBERED_CALLERS) this.#proven.delete(oldest);
    this.#proven.add(caller);
    return true;
  }
}
