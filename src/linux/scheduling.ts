import { attempt } from "../base/errors.js";
import { libc, words } from "./libc.js";

const THIS_THREAD = 0;
const SCHED_OTHER = 0;
const SCHED_BATCH = 3;

/**
 * Lets a local program finish a burst of packets, rather than be preempted for each one that wakes us. Our share of the
 * CPU stays the same (sched(7)), and so does a policy that the administrator has chosen.
 */
export function stopPreempting(): void {
  // A sandbox may forbid these calls, and musl lacks them.
  attempt(
    () => libc.getScheduler(THIS_THREAD) === SCHED_OTHER && libc.setScheduler(THIS_THREAD, SCHED_BATCH, words(0)),
  );
}
