import { coalesce } from "../../base/async.js";
import type { Ncp, Step } from "./ncp.js";

/**
 * Keeps one part of the NCP's state equal to ours. It gives the function to call after a change, which runs `step`, and
 * it adds `restore` to the recovery. A change made during a recovery may come too late for that, so `step` then runs
 * once the NCP is ready.
 */
export function reconcile(ncp: Ncp, what: string, step: Step, restore?: Step): () => Promise<void> {
  let isDue = false;
  const update = coalesce(() => {
    isDue = !ncp.supervisor.session;
    return ncp.inBackground(what, step);
  });
  ncp.restorers.push(restore ?? ((session) => ncp.tolerate(what, step(session))));
  ncp.supervisor.changed.on(() => isDue && void update());
  return update;
}
