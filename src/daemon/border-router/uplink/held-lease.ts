import type { Cancel, Clock } from "../../../base/clock.js";
import { Topic } from "../../../base/topic.js";
import type { Lease } from "./lease.js";

/** The lease that we have, as it ages. */
export class HeldLease {
  readonly changed = new Topic();
  lease: Lease | undefined;
  isPreferred = false;
  #timers: Cancel[] = [];

  constructor(private readonly clock: Clock) {}

  hold(lease: Lease | undefined): void {
    for (const cancel of this.#timers.splice(0)) cancel();
    const now = this.clock.now();
    this.lease = lease && lease.validUntil > now ? lease : undefined;
    this.isPreferred = (this.lease?.preferredUntil ?? now) > now;
    if (this.lease) {
      const { preferredUntil, validUntil } = this.lease;
      this.#timers = [this.clock.after(validUntil - now, () => this.hold(undefined))];
      if (this.isPreferred) this.#timers.push(this.clock.after(preferredUntil - now, () => this.#deprecate()));
    }
    this.changed.emit();
  }

  #deprecate(): void {
    this.isPreferred = false;
    this.changed.emit();
  }
}
