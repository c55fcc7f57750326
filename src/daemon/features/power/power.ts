import { sleep } from "../../../base/async.js";
import type { Cancel } from "../../../base/clock.js";
import { invalid, messageOf, WpanError } from "../../../base/errors.js";
import type { Pin } from "../../../linux/pin.js";
import { McuPower } from "../../../radio/spinel/constants.js";
import { Command } from "../../../radio/spinel/frame.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import type { Ncp } from "../../ncp/ncp.js";
import { setAndKeep } from "../../ncp/settings.js";

const HOST_ONLINE = 4;
const RESET_PULSE_MS = 20;
const IDLE_BEFORE_SLEEP_MS = 10_000;

export interface Pins {
  reset?: Pin;
  power?: Pin;
}

/** Disabling, deep sleep, and the reset and power lines. */
export class Power {
  autoDeepSleep = false;
  tickleOnHostWake = false;

  #pins: Pins = {};
  /** The daemon put the NCP in low power, as opposed to the user, and must undo that itself. */
  #hasLoweredPower = false;
  #cancelSleep: Cancel | undefined;

  constructor(private readonly ncp: Ncp) {
    ncp.restorers.push((session) => this.#restore(session));
    ncp.changed.on(() => this.#planSleep());
    ncp.wake = () => {
      if (ncp.options.enabled) this.#powerOn();
    };
  }

  usePins(pins: Pins): void {
    const { reset, power } = (this.#pins = pins);
    const line = reset ?? power;
    power?.(true);
    if (!line) return;
    this.ncp.supervisor.hardReset = async () => {
      line(false);
      await sleep(this.ncp.clock, RESET_PULSE_MS);
      line(true);
    };
  }

  async setEnabled(enabled: boolean): Promise<void> {
    const { options, supervisor } = this.ncp;
    if (enabled === options.enabled) return;
    options.enabled = enabled;
    this.#powerOn();
    // With the port closed no recovery starts, and nothing else would announce the change.
    this.ncp.changed.emit();
    supervisor.recover(new WpanError("Canceled", `the interface was ${enabled ? "enabled" : "disabled"}`));
    // The flag holds even if the NCP is away, and the recovery applies it when it is back.
    await supervisor.whenReady().catch(() => undefined);
  }

  async setAutoDeepSleep(enabled: boolean): Promise<void> {
    this.autoDeepSleep = enabled;
    this.#planSleep();
    if (!enabled && this.ncp.options.enabled && this.ncp.state === "offline:deep-sleep") {
      await this.ncp.run((session) => this.#restore(session));
    }
  }

  setMcuPower(power: number): Promise<void> {
    this.#hasLoweredPower = false;
    return setAndKeep(this.ncp, P.mcuPower, power, "radio");
  }

  /** Takes Spinel's number of a state. The firmware counts the host as awake again at the next frame that it gets. */
  async setHostPower(state: number): Promise<void> {
    if (state > HOST_ONLINE) throw invalid(`a host's power state is from 0 to ${HOST_ONLINE}, not ${state}`);
    await this.ncp.run((session) => session.set(P.hostPower, state));
  }

  /** An NCP that does not answer is recovered, as after any other silence. */
  async hostDidWake(): Promise<void> {
    if (this.tickleOnHostWake && this.ncp.options.enabled) await (await this.ncp.ready()).command(Command.noop);
  }

  #powerOn(): void {
    if (this.ncp.supervisor.phase !== "powered-off") return;
    this.#pins.power?.(true);
    this.ncp.supervisor.start();
  }

  async #lowerPower(session: Session): Promise<void> {
    if (!this.ncp.client.has("MCU_POWER_STATE")) return;
    this.#hasLoweredPower = true;
    await session.set(P.mcuPower, McuPower.low);
  }

  async #restore(session: Session): Promise<void> {
    if (!this.ncp.options.enabled) return this.ncp.tolerate("lower the NCP's power", this.#lowerPower(session));
    if (this.#hasLoweredPower) await this.ncp.tolerate("wake the NCP", session.set(P.mcuPower, McuPower.on));
    this.#hasLoweredPower = false;
  }

  #planSleep(): void {
    const { ncp } = this;
    const { power } = this.#pins;
    this.#cancelSleep?.();
    const isIdle = ncp.facts.phase === "ready" && ncp.state.startsWith("offline") && !ncp.isBusy;
    if (!isIdle || (ncp.options.enabled && !this.autoDeepSleep) || (!power && ncp.facts.asleep)) return;
    this.#cancelSleep = ncp.clock.after(ncp.options.enabled ? IDLE_BEFORE_SLEEP_MS : 0, () => {
      if (!power) return void ncp.inBackground("put the NCP to sleep", (session) => this.#lowerPower(session));
      try {
        power(false);
        ncp.supervisor.stop(new WpanError("Disabled", "the NCP is powered off"), "powered-off");
      } catch (error) {
        ncp.log.warn(`cannot power the NCP off: ${messageOf(error)}`);
      }
    });
  }
}
