// The name that the daemon was started by, and how it shows to ps, pidof, pgrep and the readers of its log.
import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { attempt, hasCode } from "../../base/errors.js";
import type { Ncp } from "../../daemon/ncp/ncp.js";
import { P } from "../../radio/spinel/properties.js";

/** `wpand` or `wpantund`, unless someone has made a link by another name. */
function programName(): string {
  return basename(process.argv[1] ?? "wpand", ".cjs");
}

/** Under this name the daemon takes the configuration as leniently as wpantund does. */
export function isWpantund(): boolean {
  return programName() === "wpantund";
}

/** Takes "node" out of the process list, and shows `args` after the program's path: scripts tell daemons apart by them. */
export function nameProcess(args: readonly string[]): void {
  process.title = [process.argv[1], ...args].join(" ");
  // Node.js has put the title's first 15 bytes here, which are only the start of the path. A chroot may lack /proc.
  attempt(() => writeFileSync("/proc/self/comm", programName()));
}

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
