// What a running daemon says of its radio, its network and its border router. Any user may ask all of it.
import { hasCode, messageOf } from "../base/errors.js";
import type { CallOptions, NcpState, ServiceState, Value, WpanInterface } from "../api/index.js";
import { checkInterface, checkLegacyFirewall } from "./host.js";
import { explained, type Finding, ok, problem, type Verdict, warning } from "./report.js";

/** A radio that starts up may send a little noise. */
const TOLERATED_CORRUPT_FRAMES = 3;
const TOLERATED_CORRUPT_SHARE = 0.01;

export interface DaemonResult {
  findings: Finding[];
  version?: string;
  firmware?: string;
  counters?: Record<string, number>;
  socketPath?: string;
}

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

/** A service that runs and has a remedy to give does only part of its work. */
function verdictOn(state: ServiceState, detail: string): Verdict {
  return state === "running" && detail.includes("; ") ? "warning" : SERVICE_VERDICTS[state];
}

const textOf = (value: Value | undefined): string | undefined => (typeof value === "string" ? value : undefined);

/** The arguments of a command may hold a password. */
function withoutArguments(text: string, socketPath: string): string {
  const [, command = "", program = ""] = /^system[\w-]*:(\s*(?:\w+=\S*\s+)*(\S+).*)$/is.exec(socketPath.trim()) ?? [];
  return command.trim() === program ? text : text.replaceAll(command, `${program} ...`);
}

async function checkRadio(
  wpan: WpanInterface,
  status: Record<string, Value>,
  socketPath: string,
  options: CallOptions,
): Promise<Finding> {
  const state = status["NCP:State"] as NcpState;
  const trouble = (reason: string): Finding =>
    explained("problem", "radio", withoutArguments(reason, socketPath), "check the radio's cable and power");
  if (status["Daemon:Enabled"] === false)
    return problem("radio", "the interface is disabled", 'run "wpanctl set Daemon:Enabled true"');
  if (state === "uninitialized:upgrading") return warning("radio", "its firmware is being upgraded", "wait");
  // A read would wake it.
  if (state === "offline:deep-sleep") return ok("radio", "it sleeps, and was not asked");
  const reason = textOf(status["Daemon:FaultReason"]);
  if (reason) return trouble(reason);
  try {
    // The daemon notices a radio that has gone mute only at its next request.
    await wpan.get("NCP:Capabilities", options);
    return ok("radio", `it answers on ${withoutArguments(socketPath, socketPath)}`);
  } catch (error) {
    options.signal?.throwIfAborted();
    return trouble(messageOf(error));
  }
}

function checkNetwork(status: Record<string, Value>): Finding[] {
  const [state, type = "", channel] = [status["NCP:State"], textOf(status["Network:NodeType"]), status["NCP:Channel"]];
  if (state === "associated") return [ok("network", `attached as ${type} on channel ${Number(channel)}`)];
  return [NETWORK_STATES[state as NcpState] ?? []].flat();
}

function checkLine(counters: Record<string, number>): Finding[] {
  const sum = (...names: string[]): number => names.reduce((total, name) => total + (counters[name] ?? 0), 0);
  const [corrupt, lost] = [sum("badFcs", "tooShort", "tooLong", "aborted"), sum("requestTimeouts", "packetTimeouts")];
  const isNoisy = corrupt > Math.max(TOLERATED_CORRUPT_FRAMES, TOLERATED_CORRUPT_SHARE * sum("framesReceived"));
  const remedy = "check the cable, the baud rate and flow control, and that no other program reads the port";
  return [
    ...(isNoisy ? [warning("line", `${corrupt} frames were corrupt, and ${sum("framesReceived")} whole`, remedy)] : []),
    ...(lost > 0 ? [warning("line", `requests or packets without a reply since the start: ${lost}`, remedy)] : []),
  ];
}

async function checkBorderRouter(wpan: WpanInterface, options: CallOptions): Promise<Finding[]> {
  const status = await wpan.borderRouter.status(options).catch((error: unknown) => {
    // The daemon is older than this wpanctl.
    if (!hasCode(error, "NotFound")) throw error;
  });
  if (!status?.infraInterface) return [ok("border router", "not asked for; wpand -B eth0 turns it on")];
  const findings = status.services.map(({ name, state, detail }) =>
    explained(verdictOn(state, detail), "border router", `${name} is ${state}: ${detail}`),
  );
  const isRouting = status.services.some(({ name, state }) => name === "routing" && state === "running");
  const where = `the mesh and ${status.infraInterface}`;
  return [
    isRouting
      ? ok("border router", `it routes between ${where}`)
      : problem("border router", `nothing is routed between ${where}`, "see what routing needs, below"),
    ...findings,
    ...checkLegacyFirewall(wpan.interfaceName, status.infraInterface),
  ];
}

/** `status` is the daemon's first answer. */
export async function examineDaemon(
  wpan: WpanInterface,
  status: Record<string, Value>,
  options: CallOptions,
): Promise<DaemonResult> {
  const socketPath = textOf(await wpan.get("Config:NCP:SocketPath", options)) ?? "";
  const radio = await checkRadio(wpan, status, socketPath, options);
  const now = await wpan.status(options);
  const counters = (await wpan.get("Daemon:Counters", options)) as Record<string, number>;
  return {
    version: textOf(now["Daemon:Version"]),
    firmware: textOf(now["NCP:Version"]),
    counters,
    socketPath,
    findings: [
      ok("daemon", `it serves ${wpan.interfaceName}, in the state ${textOf(now["NCP:State"]) ?? ""}`),
      radio,
      ...checkInterface(wpan.interfaceName),
      ...(radio.verdict === "ok" ? [...checkLine(counters), ...checkNetwork(now)] : []),
      ...(await checkBorderRouter(wpan, options)),
    ],
  };
}
