// What a border-router service is, and what it works with while it runs.
import { setMaxListeners } from "node:events";
import { until, waitFor } from "../../base/async.js";
import type { Cancel } from "../../base/clock.js";
import { messageOf, WpanError } from "../../base/errors.js";
import { Topic } from "../../base/topic.js";
import type { Session } from "../../radio/spinel/session.js";
import type { ServiceState } from "../../thread/border-router.js";
import type { Ncp } from "../ncp/ncp.js";

export type Report = [state: ServiceState, detail: string];

export interface Service {
  readonly name: string;
  /**
   * Sets the service up and returns. It then runs until `run` ends. A failure turns it off, with the message as the
   * reason, and it is tried again after a while; after `NotSupported`, only when the run ends.
   */
  start(run: Run): Promise<void> | void;
}

/** One run of a service, from its set-up to its clean-up. */
export class Run {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  failure: unknown;
  /** The run ends because the daemon stops, and no other follows. */
  isLast = false;
  readonly #cleanups: (() => unknown)[] = [];
  readonly #needs: ((onLost: () => void) => Cancel)[] = [];

  constructor(
    private readonly ncp: Ncp,
    readonly report: (...report: Report) => void,
  ) {
    setMaxListeners(0, this.signal);
  }

  /** Adds a clean-up. They run last to first, each awaited, and can use the NCP's session unless that ended the run. */
  defer(cleanup: () => unknown): void {
    this.#cleanups.push(cleanup);
  }

  /** Listens until the run ends. An error in the listener fails the run. */
  on<T>(topic: Topic<T>, listener: (value: T) => unknown): void {
    this.defer(topic.on((value) => this.guard(() => listener(value))));
  }

  /** Runs work that nobody waits for, unless the run is over. Its failure fails the run. */
  guard(work: () => unknown): void {
    if (this.signal.aborted) return;
    try {
      const result = work();
      if (result instanceof Promise) result.catch((error: unknown) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  /** Waits while `obstacle` gives a reason, and ends the run when it gives one again. */
  async need<T>(topic: Topic<T>, obstacle: () => string | undefined, state: ServiceState = "waiting"): Promise<void> {
    const isClear = (): boolean => {
      const reason = obstacle();
      if (reason !== undefined) this.report(state, reason);
      return reason === undefined;
    };
    // The obstacle may be back by the time that we resume.
    while (!isClear()) await until(topic, isClear, this.signal);
    this.signal.throwIfAborted();
    this.on(topic, () => isClear() || this.end());
    this.#needs.push((onLost) => topic.on(() => obstacle() !== undefined && onLost()));
  }

  /** Waits before a retry. It ends early when a condition given to `need` is lost, so that the status can show that. */
  async pause(ms: number, signal: AbortSignal): Promise<void> {
    await waitFor<null>((resolve) => {
      const end = (): void => resolve(null);
      const cancels = [this.ncp.clock.after(ms, end), ...this.#needs.map((watch) => watch(end))];
      return () => cancels.forEach((cancel) => cancel());
    }, signal).catch(() => undefined);
  }

  /** Waits for the NCP, and ends the run when the NCP resets or goes away. */
  async needNcp(): Promise<Session> {
    const { supervisor } = this.ncp;
    const isReady = (): boolean => supervisor.session?.signal.aborted === false;
    await this.need(supervisor.changed, () => (isReady() ? undefined : "the NCP is not ready"));
    const { session } = supervisor;
    if (!session || session.signal.aborted) throw this.#abort();
    const end = (): void => this.end();
    session.signal.addEventListener("abort", end);
    this.defer(() => session.signal.removeEventListener("abort", end));
    return session;
  }

  /** The service is taken down and set up again at once. */
  end(): void {
    this.#abort();
  }

  /** The service is taken down, and is off with this reason until it is tried again. */
  fail(error: unknown): void {
    if (this.signal.aborted) return;
    this.failure = error;
    this.#abort();
  }

  async cleanUp(): Promise<void> {
    for (let cleanup = this.#cleanups.pop(); cleanup; cleanup = this.#cleanups.pop()) {
      try {
        await cleanup();
      } catch (error) {
        this.ncp.log.debug(`a clean-up failed: ${messageOf(error)}`);
      }
    }
  }

  #abort(): WpanError {
    const reason = new WpanError("Canceled", "the service is stopping");
    this.#controller.abort(reason);
    return reason;
  }
}
