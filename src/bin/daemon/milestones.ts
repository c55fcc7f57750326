import { hasCode } from "../../base/errors.js";
import type { Ncp } from "../../daemon/ncp/ncp.js";
import { P } from "../../radio/spinel/properties.js";
import { isWpantund } from "../process-name.js";

/** The lines of wpantund's log that watchdogs and test rigs wait for, in its exact words. */
export function logMilestones(ncp: Ncp): void {
  const { log, supervisor } = ncp;
  let [phase, state] = [supervisor.phase, ncp.state];
  ncp.changed.on(() => {
    // Under its own name the daemon has a shorter line for each state.
    if (ncp.state !== state && isWpantund()) log.notice(`State change: "${state}" -> "${ncp.state}"`);
    if (supervisor.phase !== phase && supervisor.phase === "ready") {
      log.notice(`NCP is running "${ncp.client.latest(P.firmwareVersion) ?? ""}"`);
      log.notice("Finished initializing NCP");
    }
    const isRetrying = supervisor.phase === "fault" && !hasCode(supervisor.problem, "NcpFatal");
    if (supervisor.phase !== phase && isRetrying && isWpantund()) log.error("Resetting and trying again...");
    [phase, state] = [supervisor.phase, ncp.state];
  });
}
