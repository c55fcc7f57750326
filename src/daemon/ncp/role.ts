// Setting the node's role and its partition ID.
import { WpanError } from "../../base/errors.js";
import { Role } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Ncp } from "./ncp.js";
import { isAttached } from "./state.js";

/** Under the 10 s that wpantund's wpanctl waits for a reply. */
const ROLE_WAIT_MS = 9000;

/** The firmware's reply says only that it has begun: a parent or the leader has yet to agree. */
export function takeRole(ncp: Ncp, role: number): Promise<void> {
  return ncp.run(async (session) => {
    if (!ncp.isRunning) throw new WpanError("InvalidState", "Thread is not running; form, join or attach first");
    const hasIt = (): boolean => ncp.facts.role === role || (role === Role.router && ncp.facts.role === Role.leader);
    if (hasIt()) return;
    await session.set(P.role, role);
    // A detached node looks for a network again at once, so that role need never show.
    if (role === Role.detached) return;
    const timeout = (): WpanError => new WpanError("Timeout", "the network has not given the node that role");
    await ncp.until(hasIt, session, ROLE_WAIT_MS, timeout);
  });
}

export function preferPartition(ncp: Ncp, id: number): Promise<void> {
  return ncp.run(async (session) => {
    if (isAttached(ncp.facts.role) && (await session.get(P.partitionId)) !== id)
      throw new WpanError(
        "InvalidState",
        "a partition keeps the ID that it began with; set Interface:Up to false first",
      );
    await session.set(P.partitionId, id);
  });
}
