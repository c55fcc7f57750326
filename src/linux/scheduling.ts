import { libc, words } from "./libc.js";

const THIS_THREAD = 0;
const SCHED_OTHER = 0;
const SCHED_BATCH = 3;

/**
 * Lets a local program finish a burst of packets, rather than be preempted for each one that wakes us. Our share of the
 * CPU stays the same (sched(7)), and so does a policy that the administrator has chosen.
 */
export function stopPreempting(): void {
  try {
    if (libc.getScheduler(THIS_THREAD) === SCHED_OTHER) libc.setScheduler(THIS_THREAD, SCHED_BATCH, words(0));
  } catch {
    // A sandbox may forbid it, and musl lacks it.
  }
}
