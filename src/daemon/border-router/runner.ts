// Keeps one service going: it sets the service up, and when something that it needs is lost, takes it down and begins again.
import { waitFor } from "../../base/async.js";
import type { Cancel } from "../../base/clock.js";
import { hasCode, messageOf } from "../../base/errors.js";
import { Topic } from "../../base/topic.js";
import type { ServiceState, ServiceStatus } from "../../thread/border-router.js";
import type { Ncp } from "../ncp/ncp.js";
import { Run, type Service } from "./service.js";

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 30_000;
/** After a run that lasts this long, the retry delay starts again from its minimum. */
const STEADY_MS = 60_000;

function aborted(signal: AbortSignal): Promise<unknown> {
  return waitFor((): Cancel => () => undefined, signal).catch(() => undefined);
}

export class ServiceRunner {
  readonly changed = new Topic();
  status: ServiceStatus;
  readonly #stopping = new AbortController();
  #run: Run | undefined;
  #done: Promise<void> = Promise.resolve();

  constructor(
    private readonly ncp: Ncp,
    private readonly service: Service,
  ) {
    this.status = { name: service.name, state: "waiting", detail: "it is starting" };
  }

  start(): void {
    this.#done = this.#keepRunning();
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    if (this.#run) this.#run.isLast = true;
    this.#run?.end();
    return this.#done;
  }

  async #keepRunning(): Promise<void> {
    const { clock } = this.ncp;
    const { signal } = this.#stopping;
    for (let retryMs = FIRST_RETRY_MS; !signal.aborted;) {
      const began = clock.now();
      const run = await this.#runOnce();
      if (clock.now() - began > STEADY_MS) retryMs = FIRST_RETRY_MS;
      if (run.failure === undefined) continue;
      await run.pause(retryMs, signal);
      retryMs = Math.min(2 * retryMs, LAST_RETRY_MS);
    }
  }

  async #runOnce(): Promise<Run> {
    const run: Run = new Run(this.ncp, (state, detail) => !run.signal.aborted && this.#report(state, detail));
    this.#run = run;
    try {
      await this.service.start(run);
    } catch (error) {
      if (hasCode(error, "NotSupported")) run.report("off", messageOf(error));
      else run.fail(error);
    }
    await aborted(run.signal);
    if (run.failure !== undefined) this.#report("off", messageOf(run.failure));
    else if (this.status.state === "running") this.#report("waiting", "it is starting again");
    await run.cleanUp();
    return run;
  }

  #report(state: ServiceState, detail: string): void {
    const { name, state: before } = this.status;
    if (state === before && detail === this.status.detail) return;
    this.status = { name, state, detail };
    const level = state === "off" ? "warn" : state === "running" && before !== state ? "notice" : "info";
    if (!this.#stopping.signal.aborted) this.ncp.log[level](`${name} is ${state}: ${detail}`);
    this.changed.emit();
  }
}
