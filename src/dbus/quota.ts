import { WpanError } from "../base/errors.js";
import { type Share, Shares } from "../base/shares.js";
import type { Identity } from "./access.js";

export const MAX_PRIVILEGED_CALLS = 512;
/** A read makes at most two requests at a time, so these cannot fill the queue of requests to the NCP. */
export const MAX_UNPRIVILEGED_CALLS = 96;
/** So that one user cannot keep the others from reading the status. */
export const MAX_CALLS_PER_USER = 64;

export function tooManyCalls(whose: string, limit: number): WpanError {
  return new WpanError("Busy", `${limit} calls of ${whose} are in flight already; try again shortly`);
}

/** Limits the calls in flight. Privileged callers have a separate limit, which others cannot use up. */
export class Quota {
  readonly #shares = new Shares(tooManyCalls);

  /** Throws if there is no room, and else gives the function that frees it. */
  take({ user, isPrivileged }: Identity): () => void {
    const shares: Share[] = isPrivileged
      ? [["privileged users", MAX_PRIVILEGED_CALLS]]
      : [
          [`user ${user ?? "unknown"}`, MAX_CALLS_PER_USER],
          ["unprivileged users", MAX_UNPRIVILEGED_CALLS],
        ];
    return this.#shares.take(shares);
  }
}
