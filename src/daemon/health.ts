// The state of the radio, the network and each service, with the remedy for whatever is amiss.
import { messageOf } from "../base/errors.js";
import { explained, type Finding, ok, problem, type Verdict, warning } from "../base/findings.js";
import { readLink } from "../linux/link-facts.js";
import { ipv6Obstacle } from "../linux/sysctl.js";
import { P } from "../radio/spinel/properties.js";
import type { BorderRouterStatus, ServiceState } from "../thread/border-router.js";
import type { NcpState } from "../thread/network.js";
import type { Core } from "./core.js";
import type { Ncp } from "./ncp/ncp.js";

/** A radio that starts up may send a little noise. */
const TOLERATED_CORRUPT_FRAMES = 3;
const TOLERATED_CORRUPT_SHARE = 0.01;

const NETWORK_STATES: Partial<Record<NcpState, Finding>> = {
  offline: warning("network", "the radio is on no network", 'run "wpanctl form" or "wpanctl join"'),
  "offline:commissioned": warning("network", "Thread is stopped", 'run "wpanctl attach"'),
  "offline:deep-sleep": warning("network", "the radio is asleep", 'run "wpanctl attach", or form or join a network'),
  associating: warning("network", "the node is looking for its network", "if this lasts, check the key and the range"),
  "associating:credentials-needed": problem("network", "a join waits for the key", 'run "wpanctl set Network:Key KEY"'),
  "associated:no-parent": problem("network", "the node has lost its parent", "check that a router is on and in range"),
};

const SERVICE_VERDICTS: Record<ServiceState, Verdict> = {
  running: "ok",
  disabled: "ok",
  waiting: "warning",
  off: "problem",
};

/** A running service whose detail has a remedy, after a semicolon, works only in part. */
function verdictOn(state: ServiceState, detail: string): Verdict {
  return state === "running" && detail.includes("; ") ? "warning" : SERVICE_VERDICTS[state];
}

/** The arguments of a command may hold a password. */
function withoutArguments(text: string, socketPath: string): string {
  const [, command = "", program = ""] = /^system[\w-]*:(\s*(?:\w+=\S*\s+)*(\S+).*)$/is.exec(socketPath.trim()) ?? [];
  return command.trim() === program ? text : text.replaceAll(command, `${program} ...`);
}

async function checkRadio(ncp: Ncp, socketPath: string): Promise<Finding> {
  const trouble = (reason: string): Finding =>
    explained("problem", "radio", withoutArguments(reason, socketPath), "check the radio's cable and power");
  if (!ncp.options.enabled)
    return problem("radio", "the interface is disabled", 'run "wpanctl set Daemon:Enabled true"');
  if (ncp.state === "uninitialized:upgrading") return warning("radio", "its firmware is being upgraded", "wait");
  // A read would wake the NCP.
  if (ncp.state === "offline:deep-sleep") return ok("radio", "it sleeps, and was not asked");
  if (ncp.supervisor.problem) return trouble(ncp.supervisor.problem.message);
  try {
    // The daemon notices a radio that has gone mute only at its next request.
    await ncp.read(P.capabilities);
    return ok("radio", `it answers on ${withoutArguments(socketPath, socketPath)}`);
  } catch (error) {
    return trouble(messageOf(error));
  }
}

function checkInterface(name: string): Finding[] {
  const obstacle = ipv6Obstacle(name);
  if (obstacle) return [explained("problem", "interface", obstacle)];
  return readLink(name)?.isUp ? [] : [problem("interface", `${name} is down`, `run "ip link set ${name} up"`)];
}

function checkNetwork({ state, nodeType, client }: Ncp): Finding[] {
  if (state !== "associated") return [NETWORK_STATES[state] ?? []].flat();
  return [ok("network", `attached as ${nodeType} on channel ${client.latest(P.channel) ?? 0}`)];
}

function checkLine({ client: { counters } }: Ncp): Finding[] {
  const { badFcs, tooShort, tooLong, aborted, framesReceived, requestTimeouts, packetTimeouts } = counters;
  const [corrupt, lost] = [badFcs + tooShort + tooLong + aborted, requestTimeouts + packetTimeouts];
  const isNoisy = corrupt > Math.max(TOLERATED_CORRUPT_FRAMES, TOLERATED_CORRUPT_SHARE * framesReceived);
  const remedy = "check the cable, the baud rate and flow control, and that no other program reads the port";
  return [
    ...(isNoisy ? [warning("line", `${corrupt} frames were corrupt, and ${framesReceived} whole`, remedy)] : []),
    ...(lost > 0 ? [warning("line", `requests or packets without a reply since the start: ${lost}`, remedy)] : []),
  ];
}

function checkBorderRouter({ infraInterface, services }: BorderRouterStatus): Finding[] {
  if (infraInterface === "") return [ok("border router", "not asked for; wpand -B eth0 turns it on")];
  const isRouting = services.some(({ name, state }) => name === "routing" && state === "running");
  const where = `the mesh and ${infraInterface}`;
  return [
    isRouting
      ? ok("border router", `it routes between ${where}`)
      : problem("border router", `nothing is routed between ${where}`, "see what routing needs, below"),
    ...services.map(({ name, state, detail }) =>
      explained(verdictOn(state, detail), "border router", `${name} is ${state}: ${detail}`),
    ),
  ];
}

export async function checkHealth(
  { ncp, tunnel }: Core,
  socketPath: string,
  borderRouter: () => BorderRouterStatus,
): Promise<Finding[]> {
  const radio = await checkRadio(ncp, socketPath);
  return [
    ok("daemon", `it serves ${tunnel.name}, in the state ${ncp.state}`),
    radio,
    ...checkInterface(tunnel.name),
    ...(radio.verdict === "ok" ? [...checkLine(ncp), ...checkNetwork(ncp)] : []),
    ...checkBorderRouter(borderRouter()),
  ];
}
