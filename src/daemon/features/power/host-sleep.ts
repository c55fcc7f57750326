import type { Cancel } from "../../../base/clock.js";
import { Topic } from "../../../base/topic.js";
import type { NcpState } from "../../../thread/network.js";
import type { Ncp } from "../../ncp/ncp.js";

/** The delay before sleep is allowed, so that the host does not suspend between two operations of a series. */
const SETTLE_MS = 200;
const BUSY_STATES: NcpState[] = [
  "uninitialized",
  "uninitialized:upgrading",
  "associating",
  "associating:credentials-needed",
];

/** Tells a power manager whether the host may suspend. */
export class HostSleep {
  readonly changed = new Topic<boolean>();
  #announced = false;
  #cancel: Cancel | undefined;

  constructor(private readonly ncp: Ncp) {
    ncp.changed.on(() => {
      this.#cancel?.();
      if (this.isAllowed === this.#announced) return;
      const announce = (): void => this.changed.emit((this.#announced = this.isAllowed));
      if (this.isAllowed) this.#cancel = ncp.clock.after(SETTLE_MS, announce);
      else announce();
    });
  }

  get isAllowed(): boolean {
    return !this.ncp.isBusy && !BUSY_STATES.includes(this.ncp.state);
  }
}
