// The firmware runs the DTLS server of an ephemeral key. The host makes the key, keeps it across NCP resets, and has
// the border agent's service open a port for it on the LAN.
import { until } from "../../../base/async.js";
import type { Cancel } from "../../../base/clock.js";
import { messageOf, naming, WpanError } from "../../../base/errors.js";
import { parseInteger } from "../../../base/parse.js";
import { Topic } from "../../../base/topic.js";
import { DiscoveryP } from "../../../radio/spinel/discovery-properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import type { ServiceStatus } from "../../../thread/border-router.js";
import {
  DEFAULT_KEY_LIFETIME_MS,
  EPHEMERAL_KEY_STATES,
  type EphemeralKeyOptions,
  type EphemeralKeyState,
  type EphemeralKeyStatus,
  type IssuedEphemeralKey,
  MAX_KEY_LIFETIME_MS,
  newPasscode,
} from "../../../thread/ephemeral-key.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { StateFile } from "../../ncp/state-file.js";
import type { AgentPreferences } from "./preferences.js";

/** How long `start` waits for a border agent that is still setting itself up, as it is after a reset. */
const AGENT_WAIT_MS = 3000;

/** The LAN's side of a key: a relayed UDP port and its mDNS record. */
export interface KeyPort {
  /** With 0 the kernel chooses. Gives the port's number. */
  open(port: number): number;
  close(): void;
}

interface ActiveKey {
  readonly passcode: string;
  readonly lanPort: number;
  readonly endsAt: number;
  readonly cancelTimer: Cancel;
  state: EphemeralKeyState;
  /** A key serves one session, so one that has been used or stopped must not return after a reset. */
  isSpent: boolean;
  /** Of the Spinel session in which the firmware is known to hold the key. */
  heldIn?: AbortSignal;
}

function isInUse(state: EphemeralKeyState): boolean {
  return state !== "disabled" && state !== "stopped";
}

function stateOf({ state }: { state: number }): EphemeralKeyState {
  return EPHEMERAL_KEY_STATES[state] ?? "started";
}

async function readState(session: Session): Promise<EphemeralKeyState> {
  const status = await session.getIfSupported(DiscoveryP.ephemeralKey);
  if (status) return stateOf(status);
  const remedy = "ephemeral keys need a build of August 2026 or later with OT_BORDER_AGENT_EPSKC";
  throw new WpanError("NotSupported", `the firmware cannot share credentials; ${remedy}`);
}

/** Every method that asks the NCP throws `NotSupported` if its firmware has no ephemeral keys. */
export class EphemeralKey {
  /** `state` may have changed. */
  readonly changed = new Topic();
  readonly #portChanged = new Topic();
  #active: ActiveKey | undefined;
  #port: KeyPort | undefined;
  #agentStatus: (() => ServiceStatus) | undefined;

  constructor(
    private readonly ncp: Ncp,
    private readonly file: StateFile<AgentPreferences>,
  ) {
    ncp.client.track(DiscoveryP.ephemeralKey);
    ncp.client.observe(DiscoveryP.ephemeralKey, (status) => this.#follow(stateOf(status)));
    file.changed.on(() => (file.value.isEnabled ? this.changed.emit() : this.#withdraw()));
    // A key that outlived its network would give away the next one's credentials.
    ncp.store.changed.on(() => {
      const { dataset, down, overwrite } = ncp.store.wanted;
      if (dataset.length === 0 || down || overwrite) this.#withdraw();
    });
  }

  /** From memory, whatever the firmware supports. */
  get state(): EphemeralKeyState {
    return this.#active?.state ?? (this.file.value.allowsEphemeralKeys ? "stopped" : "disabled");
  }

  /** The firmware's UDP port for the key, or 0. */
  get ncpPort(): number {
    return this.ncp.client.latest(DiscoveryP.ephemeralKey)?.port ?? 0;
  }

  /** Holds no secret. */
  async status(): Promise<EphemeralKeyStatus> {
    await readState(await this.ncp.ready());
    const remainingMs = Math.max(0, Math.round((this.#active?.endsAt ?? 0) - this.ncp.clock.now()));
    return { state: this.state, port: this.#active?.lanPort ?? 0, remainingMs };
  }

  /** Whether keys may be made, which the agent's TXT record also tells. It is stored. Turning it off ends a key. */
  setEnabled(isEnabled: boolean): Promise<void> {
    return this.ncp.run(async (session) => {
      await readState(session);
      this.file.update({ allowsEphemeralKeys: isEnabled });
      if (!isEnabled) this.#forget();
      await this.#reconcile(session);
    });
  }

  /**
   * Makes a key, which only this call's result holds. Throws `Disabled` after `setEnabled(false)`, `Busy` while there
   * is a key or the port is taken, and `InvalidState` while the border agent does not run.
   */
  async start(options: EphemeralKeyOptions = {}): Promise<IssuedEphemeralKey> {
    const upTo = (name: string, max: number, value: number = 0): number =>
      naming(name, () => parseInteger(String(value), 0, max));
    const lifetimeMs = upTo("the lifetime in ms", MAX_KEY_LIFETIME_MS, options.lifetimeMs) || DEFAULT_KEY_LIFETIME_MS;
    const wantedPort = upTo("the port", 0xffff, options.port);
    return this.ncp.run(async (session) => {
      await readState(session);
      if (this.state === "disabled")
        throw new WpanError("Disabled", 'ephemeral keys are turned off; run "wpanctl ephemeral-key enable"');
      if (this.#active)
        throw new WpanError("Busy", "there is an ephemeral key already; stop it, or wait until it ends");
      await this.#reconcile(session);
      const lanPort = (await this.#needPort(session)).open(wantedPort);
      const { clock } = this.ncp;
      const active: ActiveKey = {
        passcode: newPasscode(),
        lanPort,
        endsAt: clock.now() + lifetimeMs,
        cancelTimer: clock.after(lifetimeMs, () => this.#withdraw()),
        state: "started",
        isSpent: false,
      };
      this.#active = active;
      try {
        await this.#reconcile(session);
      } catch (error) {
        this.#withdraw();
        throw error;
      }
      this.ncp.log.notice(`an ephemeral key is valid for ${lifetimeMs / 1000} s, on port ${lanPort}`);
      this.changed.emit();
      return { key: active.passcode, port: lanPort, lifetimeMs };
    });
  }

  /** Ends the key, if there is one. With `keepSession`, a peer that is connected may finish. */
  async stop(keepSession: boolean = false): Promise<void> {
    const active = this.#active;
    if (active) active.isSpent = true;
    try {
      await this.ncp.run(async (session) => {
        if (!isInUse(await readState(session))) return;
        await session.set(DiscoveryP.ephemeralKeyStop, keepSession);
        await readState(session);
      });
    } catch (error) {
      if (active === this.#active) this.#withdraw();
      throw error;
    }
  }

  /** For the border router, once. `agentStatus` explains why there is no `KeyPort`. */
  support(agentStatus: () => ServiceStatus): void {
    this.#agentStatus = agentStatus;
    this.ncp.restorers.push(async (session) => {
      if (await session.getIfSupported(DiscoveryP.ephemeralKey)) await this.#reconcile(session);
    });
  }

  /** For the border agent's service, while it runs. A key from its last run gets the same port again. */
  serveOn(port: KeyPort): Cancel {
    this.#port = port;
    try {
      if (this.#active) port.open(this.#active.lanPort);
    } catch (error) {
      this.ncp.log.warn(`cannot keep the ephemeral key: ${messageOf(error)}`);
      this.#withdraw();
    }
    this.#portChanged.emit();
    return () => {
      this.#port = undefined;
      port.close();
    };
  }

  async #needPort({ signal }: Session): Promise<KeyPort> {
    const refusal = (reason: string): WpanError =>
      new WpanError("InvalidState", `an ephemeral key needs the border agent, but ${reason}`);
    const agentStatus = this.#agentStatus;
    if (!agentStatus) throw refusal("this is no border router; start wpand with -B");
    if (!this.ncp.isRunning) throw refusal("Thread is not running; form or join a network");
    const error = (): WpanError => refusal(`it is ${agentStatus().state}: ${agentStatus().detail}`);
    const isOn = (): boolean => this.file.value.isEnabled;
    const limit = { clock: this.ncp.clock, ms: AGENT_WAIT_MS, error };
    await until(this.#portChanged, () => this.#port !== undefined || !isOn(), signal, limit);
    if (!this.#port || !isOn()) throw error();
    return this.#port;
  }

  /** Makes the firmware's switch and key equal to ours. */
  async #reconcile(session: Session): Promise<void> {
    const state = await readState(session);
    const { allowsEphemeralKeys } = this.file.value;
    if (allowsEphemeralKeys === (state === "disabled"))
      await session.set(DiscoveryP.ephemeralKeyEnabled, allowsEphemeralKeys);
    if (this.#active?.isSpent && state !== "connected" && state !== "accepted") this.#forget();
    const active = this.#active;
    if (!active) {
      if (allowsEphemeralKeys && isInUse(state)) await session.set(DiscoveryP.ephemeralKeyStop, false);
      return;
    }
    if (!isInUse(state)) {
      // The firmware takes a timeout of 0 for its default.
      const timeoutMs = Math.max(1, Math.ceil(active.endsAt - this.ncp.clock.now()));
      await session.set(DiscoveryP.ephemeralKeyStart, { key: active.passcode, timeoutMs, port: 0 });
    }
    active.heldIn = session.signal;
    await readState(session);
  }

  #follow(state: EphemeralKeyState): void {
    const active = this.#active;
    // After a reset the firmware has no key until the recovery gives it back.
    if (active?.heldIn?.aborted !== false || state === active.state) return;
    if (!isInUse(state)) return this.#forget();
    if (active.state === "started") this.ncp.log.notice("a peer has connected with the ephemeral key");
    Object.assign(active, { state, isSpent: true });
    this.changed.emit();
  }

  /** Ends the key on the host at once, and then in the firmware. If the NCP is away, the recovery does the rest. */
  #withdraw(): void {
    if (!this.#active) return this.changed.emit();
    this.#forget();
    this.ncp
      .run((session) => this.#reconcile(session.retrying))
      .catch((error: unknown) => this.ncp.log.debug(`cannot stop the ephemeral key yet: ${messageOf(error)}`));
  }

  #forget(): void {
    if (this.#active) this.ncp.log.notice("the ephemeral key has ended");
    this.#active?.cancelTimer();
    this.#active = undefined;
    this.#port?.close();
    this.changed.emit();
  }
}
