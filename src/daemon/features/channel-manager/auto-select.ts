import { record, upTo } from "../../../base/check.js";
import type { Cancel } from "../../../base/clock.js";
import { messageOf } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import type { Ncp } from "../../ncp/ncp.js";
import { settingOf, storeAndApply, wantedValue } from "../../ncp/settings.js";
import type { Format, StateFile } from "../../ncp/state-file.js";
import { withSetting } from "../../ncp/wanted.js";
import { withdrawChannelRequest } from "../datasets/pending.js";

/** 14%. Spinel can neither read nor change the firmware's own threshold. */
const FIRMWARE_THRESHOLD = 9174;
const DEFAULT_INTERVAL_SECONDS = 10_800;
const APPLYING = "tell the firmware whether to select channels";

interface Preferences {
  ccaFailureRateThreshold: number;
}

const FORMAT: Format<Preferences> = {
  version: 1,
  initial: { ccaFailureRateThreshold: FIRMWARE_THRESHOLD },
  check: record<Preferences>({ ccaFailureRateThreshold: upTo(0xffff) }),
};

/** Periodic channel selection. The firmware runs it with its default threshold, and a timer here with any other. */
export class AutoSelect {
  readonly #file: StateFile<Preferences>;
  #timer: { seconds: number; cancel: Cancel } | undefined;

  constructor(
    private readonly ncp: Ncp,
    private readonly select: () => Promise<unknown>,
    onChange: () => void,
  ) {
    this.#file = ncp.store.preferences("channels", FORMAT);
    const refresh = (): void => {
      this.#updateTimer();
      onChange();
    };
    for (const topic of [this.#file.changed, ncp.store.changed, ncp.supervisor.changed]) topic.on(refresh);
    ncp.follow(P.autoSelectInterval);
    ncp.client.observe(P.autoSelectInterval, refresh);
    ncp.restorers.push(async (session) => {
      if (ncp.client.has("CHANNEL_MANAGER")) await ncp.tolerate(APPLYING, this.#applyToFirmware(session));
    });
  }

  get isEnabled(): boolean {
    return wantedValue(this.ncp, P.autoSelectEnabled) ?? false;
  }

  get intervalSeconds(): number {
    return this.ncp.client.latest(P.autoSelectInterval) ?? DEFAULT_INTERVAL_SECONDS;
  }

  get threshold(): number {
    return this.#file.value.ccaFailureRateThreshold;
  }

  get #runsHere(): boolean {
    return this.isEnabled && this.threshold !== FIRMWARE_THRESHOLD;
  }

  async setEnabled(isEnabled: boolean): Promise<void> {
    const { ncp } = this;
    await ncp.run((session) => {
      session.require(P.autoSelectEnabled);
      const settings = withSetting(ncp.store.wanted.settings, settingOf(P.autoSelectEnabled, isEnabled, "radio"));
      return storeAndApply(ncp, { settings }, () => this.#applyToFirmware(session)).catch((error: unknown) =>
        this.#rollBack(error),
      );
    });
    // Select at once, as the firmware does when automatic selection is switched on.
    if (this.#runsHere) await this.#selectQuietly();
  }

  setThreshold(ccaFailureRateThreshold: number): Promise<void> {
    return this.ncp.run(async (session) => {
      session.require(P.selectChannel);
      const before = this.#file.value;
      this.#file.update({ ccaFailureRateThreshold });
      await this.#applyToFirmware(session).catch((error: unknown) => {
        this.#file.update(before);
        return this.#rollBack(error);
      });
    });
  }

  /** Restores the firmware's setting after a failed change, which it may have applied in part. */
  async #rollBack(error: unknown): Promise<never> {
    await this.ncp.inBackground(APPLYING, (session) => this.#applyToFirmware(session));
    throw error;
  }

  async #applyToFirmware(session: Session): Promise<void> {
    const runsThere = this.isEnabled && !this.#runsHere;
    if ((await session.get(P.autoSelectEnabled)) === runsThere) return;
    const before = await session.get(P.newChannel);
    await session.set(P.autoSelectEnabled, runsThere);
    // Switching it off makes the firmware select once more, which nobody has asked for.
    if (!runsThere && (await session.get(P.newChannel)) !== before) await withdrawChannelRequest(this.ncp, session);
  }

  #updateTimer(): void {
    const seconds = this.#runsHere && this.ncp.supervisor.session ? this.intervalSeconds : undefined;
    if (seconds === this.#timer?.seconds) return;
    this.#timer?.cancel();
    this.#timer = undefined;
    if (seconds === undefined) return;
    const cancel = this.ncp.clock.after(1000 * seconds, () => {
      void this.#selectQuietly().then(() => {
        if (this.#timer?.cancel === cancel) this.#timer = undefined;
        this.#updateTimer();
      });
    });
    this.#timer = { seconds, cancel };
  }

  async #selectQuietly(): Promise<void> {
    await this.select().catch((error: unknown) => this.ncp.log.info(`no channel is selected: ${messageOf(error)}`));
  }
}
