import type { Clock } from "./clock.js";

export type Logger = Record<"error" | "warn" | "notice" | "info" | "debug", (message: string) => void>;

const QUIET_MS = 10_000;

/** For faults that can repeat at line rate: lets one message through every ten seconds. */
export function rateLimited(clock: Clock, write: (message: string) => void): (message: () => string) => void {
  let quietUntil = -Infinity;
  let skipped = 0;
  return (message) => {
    if (clock.now() < quietUntil) {
      skipped++;
      return;
    }
    write(skipped > 0 ? `${message()} (and ${skipped} more since the last report)` : message());
    quietUntil = clock.now() + QUIET_MS;
    skipped = 0;
  };
}
