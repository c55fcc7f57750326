import type { Cancel } from "../../../base/clock.js";
import type { Logger } from "../../../base/log.js";
import type { Ncp } from "../../ncp/ncp.js";
import { Reports } from "./reports.js";
import type { Statistics } from "./statistics.js";

/** Writes the statistics to the log at intervals. */
export class AutoLog {
  detail: "disabled" | "short" | "long" = "short";
  minutes = 30;
  level: keyof Logger = "info";
  /** For reports that a user sends to the log. */
  requestLevel: keyof Logger = "info";

  #cancel: Cancel | undefined;

  constructor(
    private readonly ncp: Ncp,
    private readonly statistics: Statistics,
  ) {}

  restart(): void {
    const { clock, log } = this.ncp;
    this.#cancel?.();
    if (this.detail === "disabled") return;
    this.#cancel = clock.after(this.minutes * 60_000, () => {
      for (const line of new Reports(this.statistics, clock.now()).everything(this.detail === "long"))
        log[this.level](line);
      this.restart();
    });
  }
}
