import { Serial, until } from "../../base/async.js";
import type { Clock } from "../../base/clock.js";
import { hasCode, isRefusal, messageOf, WpanError } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import { Topic } from "../../base/topic.js";
import type { SpinelClient } from "../../radio/spinel/client.js";
import { McuPower, Mode, Role } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Readable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import type { Dataset } from "../../thread/dataset.js";
import { type Prefix, prefixOf } from "../../thread/ipv6.js";
import type { NcpState, NodeType } from "../../thread/network.js";
import { type Facts, nextState, nodeTypeOf } from "./state.js";
import type { Store } from "./store.js";
import { type Recovery, Supervisor } from "./supervisor.js";

export const MAX_QUEUED_OPERATIONS = 64;

const MAX_RESETS_PER_OPERATION = 2;

export type Step = (session: Session) => Promise<void>;

/** One NCP: its state, and the queue in which operations on it take turns. */
export class Ncp {
  readonly supervisor: Supervisor;
  /** The state, the node type or the readiness may have changed. */
  readonly changed = new Topic();
  /** The steps that features add to the recovery. They run before Thread starts. */
  readonly restorers: Step[] = [];
  /** Properties that the recovery reads, so that `client.latest` has them. */
  readonly followed = new Set<Readable<unknown>>();
  /** Fields whose value in the configuration is bad, with the reason. No network is made or joined without them. */
  readonly refusedFields = new Map<keyof Dataset, WpanError>();
  readonly options = { enabled: true, autoAssociate: true };
  /** Fields for form and join from the configuration. */
  readonly configuredFields: Dataset = {};
  /** Builds for end devices, and all from before August 2024, have datasets only in Spinel's own form. */
  hasDatasetTlvs = true;
  /** A dataset that old firmware would take only field by field, and so does not report: see `writeDataset`. */
  unsavedDataset: Buffer | undefined;
  /** Wakes an NCP that `Power` has switched off. It runs before each operation and read. */
  wake: () => void = () => undefined;

  state: NcpState = "uninitialized";
  readonly facts: Facts = {
    phase: "starting",
    role: Role.disabled,
    mode: Mode.rxOnWhenIdle,
    commissioned: false,
    joining: "no",
    asleep: false,
  };

  readonly #operations = new Serial();
  /** Operations that wait for the NCP before they join the queue. */
  #arriving = 0;
  #waiting = new AbortController();

  constructor(
    readonly client: SpinelClient,
    readonly store: Store,
    readonly clock: Clock,
    readonly log: Logger,
    recovery: Recovery,
  ) {
    this.supervisor = new Supervisor(client, clock, log, recovery);
    this.supervisor.changed.on(() => {
      const { phase } = this.supervisor;
      this.update(phase === "ready" ? { phase } : { phase, joining: "no" });
    });
    this.follow(P.role, P.stackUp, P.mode, P.mcuPower, P.linkLocalAddress, P.meshLocalAddress, P.macAddress);
    this.follow(P.channel, P.panId, P.extendedPanId, P.networkName, P.supportedChannels);
    client.track(P.firmwareVersion);
    client.track(P.hardwareAddress);
    client.observe(P.role, (role) => {
      // Older firmware has no role for "disabled".
      const isStopped = role === Role.detached && client.latest(P.stackUp) === false;
      this.update({ role: isStopped ? Role.disabled : role });
    });
    client.observe(P.stackUp, (isUp) => {
      if (isUp === (this.facts.role === Role.disabled)) this.update({ role: isUp ? Role.detached : Role.disabled });
    });
    client.observe(P.mode, (mode) => this.update({ mode }));
    client.observe(P.mcuPower, (power) => this.update({ asleep: power !== McuPower.on }));
  }

  get nodeType(): NodeType {
    return nodeTypeOf(this.facts);
  }

  /** Whether Thread is started, attached or not. */
  get isRunning(): boolean {
    return this.facts.role !== Role.disabled;
  }

  /** `::/64` until the NCP has told its mesh-local address. */
  get meshLocalPrefix(): Prefix {
    return prefixOf(this.client.latest(P.meshLocalAddress) ?? "::", 64);
  }

  get isBusy(): boolean {
    return this.#operations.length > 0;
  }

  follow(...properties: Readable<unknown>[]): void {
    for (const property of properties) {
      this.client.track(property);
      this.followed.add(property);
    }
  }

  async readFollowed(session: Session): Promise<void> {
    const read = (property: Readable<unknown>): Promise<void> =>
      this.tolerate(`read ${property.name}`, session.getIfSupported(property));
    await Promise.all([...this.followed].map(read));
  }

  update(facts: Partial<Facts>): void {
    const state = nextState(this.state, Object.assign(this.facts, facts));
    if (state !== this.state) this.log.notice(`state: ${state}`);
    this.state = state;
    this.changed.emit();
  }

  /** Waits for the NCP if it is away. For requests that need not take turns. */
  ready(ms?: number): Promise<Session> {
    this.wake();
    return this.supervisor.whenReady(ms);
  }

  /** A read changes nothing, so one that a reset cuts short is simply made again. */
  async read<T>(property: Readable<T>): Promise<T> {
    const session = await this.ready();
    try {
      return await session.get(property);
    } catch (error) {
      if (!session.signal.aborted || hasCode(error, "Timeout")) throw error;
      return (await this.ready()).get(property);
    }
  }

  requireEnabled(): void {
    if (!this.options.enabled) throw new WpanError("Disabled", "the interface is disabled; set Daemon:Enabled to true");
  }

  /** Runs operations one at a time. A reset or a lost link ends the one that is running. */
  async run<T>(operation: (session: Session) => Promise<T>): Promise<T> {
    this.requireEnabled();
    if (this.#operations.length + this.#arriving >= MAX_QUEUED_OPERATIONS) {
      throw new WpanError("Busy", `${MAX_QUEUED_OPERATIONS} operations are waiting already; try again shortly`);
    }
    const { signal } = this.#waiting;
    // Wait for the NCP before queueing, so that callers of an absent NCP time out together and not one after another.
    this.#arriving++;
    try {
      await this.ready();
    } finally {
      this.#arriving--;
    }
    try {
      const result = this.#operations.run(async () => {
        const session = await this.ready();
        signal.throwIfAborted();
        return operation(session);
      });
      this.changed.emit();
      return await result;
    } finally {
      this.changed.emit();
    }
  }

  /** For an operation that may safely run twice. If the NCP resets or the link drops meanwhile, it starts again. */
  async runAcrossResets<T>(operation: (session: Session) => Promise<T>): Promise<T> {
    let resets = 0;
    const { signal } = this.#waiting;
    return this.run(async (first) => {
      for (let session = first; ; session = await this.ready()) {
        signal.throwIfAborted();
        try {
          return await operation(session);
        } catch (error) {
          const isCutShort = hasCode(error, "NcpReset", "NcpCrashed", "LinkDown");
          if (!isCutShort || ++resets > MAX_RESETS_PER_OPERATION) throw error;
        }
      }
    });
  }

  /** Ends the operation that is running and those that wait for their turn, and runs the recovery. */
  cancelOperations(reason: WpanError): void {
    this.#waiting.abort(reason);
    this.#waiting = new AbortController();
    this.supervisor.recover(reason);
  }

  /** Waits for a condition on the state. */
  until(condition: () => boolean, { signal }: Session, ms: number, error: () => WpanError): Promise<void> {
    return until(this.changed, condition, signal, { clock: this.clock, ms, error });
  }

  /** For work that no caller waits on. A refusal is logged and passed over; other failures are thrown. */
  async tolerate(what: string, work: Promise<unknown>): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      this.log.warn(`cannot ${what}: ${error.message}`);
    }
  }

  /** Starts work that no caller waits on, if the NCP is ready. The recovery does it over if a reset cuts it short. */
  async inBackground(what: string, step: Step): Promise<void> {
    const { session } = this.supervisor;
    if (!session) return;
    try {
      await step(session.retrying);
    } catch (error) {
      if (!session.signal.aborted) this.log.warn(`cannot ${what}: ${messageOf(error)}`);
    }
  }
}
