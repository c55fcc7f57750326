import { coalesce } from "../../base/async.js";
import type { Ncp, Step } from "./ncp.js";

/**
 * Makes `step` a part of the recovery, and gives the function that runs it after a change. A change that comes after
 * its part of a recovery, and before the NCP counts as ready, is made once it does.
 */
export function keepInStep(ncp: Ncp, what: string, step: Step): () => Promise<void> {
  let isDue = false;
  const update = coalesce(() => {
    isDue = !ncp.supervisor.session;
    return ncp.inBackground(what, step);
  });
  ncp.restorers.push((session) => ncp.tolerate(what, step(session)));
  ncp.supervisor.changed.on(() => isDue && void update());
  return update;
}
