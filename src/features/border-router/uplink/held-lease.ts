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
    this.lease = lease;
    this.isPreferred = (lease?.preferredSeconds ?? 0) > 0;
    if (lease) {
      this.#timers = [
        this.clock.after(1000 * lease.preferredSeconds, () => this.#deprecate()),
        this.clock.after(1000 * lease.validSeconds, () => this.hold(undefined)),
      ];
    }
    this.changed.emit();
  }

  #deprecate(): void {
    this.isPreferred = false;
    this.changed.emit();
  }
}
