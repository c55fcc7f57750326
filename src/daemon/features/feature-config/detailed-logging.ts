import { flag, optional, record, text, upTo } from "../../../base/check.js";
import { type LogMask, PRIORITY_OF } from "../../../base/log-mask.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { LOGGING_LEVELS, type LoggingLevel, parseLoggingLevel } from "../../../thread/features.js";
import type { Ncp } from "../../ncp/ncp.js";
import { reconcile } from "../../ncp/reconcile.js";
import { wantedValue } from "../../ncp/settings.js";
import type { Format, StateFile } from "../../ncp/state-file.js";

interface Preferences {
  isEnabled: boolean;
  level: LoggingLevel;
  /** The firmware's original log level, kept until we have restored it. */
  firmwarePriority?: number;
}

const FORMAT: Format<Preferences> = {
  version: 1,
  initial: { isEnabled: false, level: "unspecified" },
  check: record<Preferences>({
    isEnabled: flag,
    level: (value) => parseLoggingLevel(text(value)),
    firmwarePriority: optional(upTo(PRIORITY_OF.debug)),
  }),
};

/** One log level for the daemon and the firmware, in place of their configured ones. */
export class DetailedLogging {
  readonly file: StateFile<Preferences>;
  readonly #reconcile: () => Promise<void>;

  constructor(private readonly ncp: Ncp) {
    this.file = ncp.store.preferences("logging", FORMAT);
    this.#reconcile = reconcile(ncp, "set the firmware's log level", (session) => this.#applyToFirmware(session));
  }

  get #priority(): number | undefined {
    const { isEnabled, level } = this.file.value;
    if (!isEnabled) return undefined;
    return level === "unspecified" ? PRIORITY_OF.info : LOGGING_LEVELS.indexOf(level) - 1;
  }

  applyTo(mask: LogMask): void {
    mask.threshold = this.#priority;
    this.file.changed.on(() => (mask.threshold = this.#priority));
  }

  /** Works while the NCP is away, which is when a log is wanted most. */
  async update(
    isEnabled: boolean = this.file.value.isEnabled,
    level: LoggingLevel = this.file.value.level,
  ): Promise<void> {
    this.file.update({ isEnabled, level });
    await this.#reconcile();
  }

  async #applyToFirmware(session: Session): Promise<void> {
    const priority = this.#priority;
    const { firmwarePriority } = this.file.value;
    if (priority !== undefined) {
      const usual = firmwarePriority ?? (await session.get(P.logLevel));
      await session.set(P.logLevel, priority);
      this.file.updateOrWarn({ firmwarePriority: usual });
    } else if (firmwarePriority !== undefined) {
      await session.set(P.logLevel, wantedValue(this.ncp, P.logLevel) ?? firmwarePriority);
      this.file.updateOrWarn({ firmwarePriority: undefined });
    }
  }
}
