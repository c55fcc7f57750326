// For work on the mesh that takes too long to hold up the NCP's other operations.
import { setMaxListeners } from "node:events";
import { until } from "../../base/async.js";
import { WpanError } from "../../base/errors.js";
import type { Ncp } from "./ncp.js";
import { isAttached } from "./state.js";

/** After a reset, a leader looks for its old partition before it starts a new one. */
const REATTACH_MS = 90_000;
const MAX_RESETS = 3;

/** Runs `work` once the node is attached, and again if a reset of the NCP cuts it short. */
export async function acrossResets<T>(
  ncp: Ncp,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const error = (): WpanError =>
    new WpanError("InvalidState", `the node is not attached (it is ${ncp.state}), so it reaches no mesh`);
  const isSettled = (): boolean => ncp.facts.phase === "ready" && (isAttached(ncp.facts.role) || !ncp.isRunning);
  for (let resets = 0; ; resets++) {
    signal.throwIfAborted();
    ncp.requireEnabled();
    await ncp.ready();
    await until(ncp.changed, isSettled, signal, { clock: ncp.clock, ms: REATTACH_MS, error });
    if (!ncp.isRunning) throw error();
    const session = await ncp.ready();
    try {
      return await withSignals([signal, session.signal], work);
    } catch (cause) {
      if (signal.aborted || !session.signal.aborted || resets === MAX_RESETS) throw cause;
    }
  }
}

/** The work's signal aborts with the first of `signals`, and at the latest when the work is over. */
async function withSignals<T>(signals: AbortSignal[], work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const any = new AbortController();
  setMaxListeners(0, any.signal);
  for (const signal of signals) {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => any.abort(signal.reason), { signal: any.signal });
  }
  try {
    return await work(any.signal);
  } finally {
    any.abort(new WpanError("Canceled", "the work is over"));
  }
}
