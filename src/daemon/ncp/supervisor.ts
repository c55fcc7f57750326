import { setMaxListeners } from "node:events";
import { sleep, until } from "../../base/async.js";
import type { Clock } from "../../base/clock.js";
import { hasCode, isRefusal, toWpanError, WpanError } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import { Topic } from "../../base/topic.js";
import type { SpinelClient } from "../../radio/spinel/client.js";
import { Session } from "../../radio/spinel/session.js";
import { resetError } from "../../radio/spinel/status.js";
import { ResetBackoff, Resetter } from "./resetter.js";
import type { Phase } from "./state.js";

/** Just under the ten seconds after which wpantund's clients give up. */
const READY_WAIT_MS = 9000;
const RETRY_MS = 500;
const REFUSALS_TO_RESET = 3;
const FAILURES_TO_FAULT = 4;
const FAILURES_TO_REOPEN = 8;

/** Makes the NCP match the wanted state. It may ask for a reset, and then runs again. */
export type Recovery = (session: Session) => Promise<"ready" | "reset">;

/** Runs the recovery whenever the NCP may have lost its state, for as long as it takes. */
export class Supervisor {
  phase: Phase = "starting";
  /** Why the NCP is not ready. */
  problem: WpanError | undefined;
  readonly changed = new Topic();
  /** Pulses a reset line, where one is configured. */
  hardReset: (() => Promise<void>) | undefined;

  #controller = new AbortController();
  #session: Session | undefined;
  #running = false;
  #failures = 0;
  readonly #backoff = new ResetBackoff();
  readonly #resetter: Resetter;

  constructor(
    private readonly client: SpinelClient,
    private readonly clock: Clock,
    private readonly log: Logger,
    private readonly recovery: Recovery,
  ) {
    this.#resetter = new Resetter(clock, () => this.hardReset);
    client.pipe.opened.on(() => {
      this.#resetter.noteReopening();
      this.recover(new WpanError("LinkDown", "the port was reopened"));
    });
    client.pipe.closed.on((reason) => {
      if (!this.#running) return;
      const error = new WpanError("LinkDown", reason);
      this.#end(error);
      this.#report(error, this.#failures >= FAILURES_TO_FAULT ? "fault" : "starting");
    });
    client.resets.on((status) => this.#onReset(resetError(status)));
    client.silences.on((error) => {
      if (this.phase !== "ready") return;
      this.#report(error, "starting");
      this.recover(error);
    });
  }

  /** The session with the NCP while it is ready. */
  get session(): Session | undefined {
    return this.phase === "ready" ? this.#session : undefined;
  }

  start(): void {
    this.#running = true;
    this.#failures = 0;
    this.#enter("starting");
    this.recover(new WpanError("Canceled", "the daemon is starting"));
  }

  /** Leaves the NCP alone until `start`. */
  stop(reason: WpanError, phase: Phase = "starting"): void {
    this.#running = false;
    this.#end(reason);
    this.problem = reason;
    this.#enter(phase);
  }

  /** Ends all that is under way with `reason`, and runs the recovery. */
  recover(reason: WpanError, delayMs: number = 0): void {
    if (!this.#running) return;
    const session = this.#end(reason);
    if (this.phase === "ready") this.#enter("starting");
    if (!this.client.pipe.isOpen) return;
    this.#serve(session, delayMs).catch((error: unknown) => {
      if (!session.signal.aborted) this.log.error(`lost track of the NCP: ${toWpanError(error).message}`);
    });
  }

  reset(reason: WpanError): void {
    this.#resetter.require();
    this.#failures = 0;
    // The firmware may have been replaced, so a caller waits for the new verdict.
    if (hasCode(this.problem, "NcpFatal")) this.problem = undefined;
    if (this.#running) this.#enter("starting");
    this.recover(reason);
  }

  async whenReady(ms: number = READY_WAIT_MS): Promise<Session> {
    const error = (): WpanError => {
      const { code, message } = this.problem ?? new WpanError("Timeout", "it is still starting");
      return new WpanError(code, `the NCP is not ready: ${message}`);
    };
    // Before the first start there is no problem yet, and a caller that is already on the bus waits.
    const mustFail = (): boolean => (this.#running ? hasCode(this.problem, "NcpFatal") : this.problem !== undefined);
    await until(this.changed, () => this.phase === "ready" || mustFail(), undefined, { clock: this.clock, ms, error });
    if (!this.session) throw error();
    return this.session;
  }

  #end(reason: WpanError): Session {
    this.#controller.abort(reason);
    this.client.abandonAll(reason);
    this.#controller = new AbortController();
    setMaxListeners(0, this.#controller.signal);
    return (this.#session = new Session(this.client, this.#controller.signal));
  }

  #enter(phase: Phase): void {
    this.phase = phase;
    this.changed.emit();
  }

  #report(problem: WpanError, phase: Phase): void {
    // Log the same problem only once, ignoring the byte count in its message.
    const gist = (error?: WpanError): string | undefined => error?.message.replace(/\(\d+ bytes/, "");
    if (gist(problem) !== gist(this.problem)) this.log[phase === "fault" ? "error" : "warn"](problem.message);
    this.problem = problem;
    this.#enter(phase);
  }

  #onReset(error: WpanError): void {
    const expected = this.#resetter.noteReset();
    const delayMs = expected ? 0 : this.#backoff.delayAfterReset(this.clock.now());
    if (delayMs > 0)
      this.#report(new WpanError(error.code, `${error.message} again and again; backing off`), "starting");
    else if (!expected && this.phase === "ready") this.log.warn(error.message);
    this.recover(error, delayMs);
  }

  async #serve(session: Session, delayMs: number): Promise<void> {
    if (delayMs > 0) await sleep(this.clock, delayMs, session.signal);
    for (;;) {
      try {
        await this.#resetter.settle(session.retrying);
        if ((await this.recovery(session.retrying)) === "ready") break;
        this.#resetter.require();
      } catch (error) {
        session.signal.throwIfAborted();
        // Wrong firmware stays wrong until it is replaced, and that shows as a reset or a replug.
        if (hasCode(error, "NcpFatal")) {
          this.#report(toWpanError(error), "fault");
          return;
        }
        await this.#escalate(toWpanError(error), session);
      }
    }
    session.signal.throwIfAborted();
    if (this.problem) this.log.notice("the NCP is back");
    this.problem = undefined;
    this.#failures = 0;
    this.#enter("ready");
  }

  async #escalate(error: WpanError, { signal }: Session): Promise<void> {
    const failures = ++this.#failures;
    this.#report(error, failures >= FAILURES_TO_FAULT ? "fault" : "starting");
    if (error.code !== "Timeout") {
      // Only once: if the refusal outlives a reset, more of them would not help.
      if (failures === REFUSALS_TO_RESET && isRefusal(error)) this.#resetter.tryOnce();
      return sleep(this.clock, RETRY_MS * Math.min(failures, 20), signal);
    }
    if (failures % FAILURES_TO_REOPEN === 0) this.client.pipe.reopen();
    // One reply that cannot be built blocks all later ones, and only a reset clears it.
    else if (failures % 2 === 0) this.#resetter.tryOnce();
    signal.throwIfAborted();
  }
}
