// `wpanctl doctor`: examines the bus, the daemon and the serial ports. It is loaded only for that command.
import { machine, release } from "node:os";
import { Connection } from "../api/connection.js";
import type { CallOptions, Value, WpanInterface } from "../api/index.js";
import { checkInterfaceName, INSTALL_POLICY } from "../api/names.js";
import { attempt, hasCode, messageOf } from "../base/errors.js";
import { explained, type Finding, problem, warning } from "../base/findings.js";
import { VERSION } from "../base/package.js";
import { Bus } from "../dbus/bus.js";
import { listSerialPorts } from "../radio/link/serial.js";
import { checkTun, explainAbsence } from "./absence.js";
import { checkLegacyFirewall } from "./legacy-firewall.js";
import { examinePort, isSamePort, parsePort, type PortResult } from "./named-port.js";
import { listPorts, conflictsFor } from "./ports.js";
import type { Report } from "./report.js";

export { render } from "./report.js";

/** The status comes from the daemon's memory, so one that takes this long is stuck. */
const STATUS_WAIT_MS = 10_000;

interface DaemonResult {
  findings: Finding[];
  version?: string;
  firmware?: string;
  counters?: Record<string, number>;
  socketPath?: string;
}

const textOf = (value: Value | undefined): string | undefined => (typeof value === "string" ? value : undefined);

async function examineDaemon(wpan: WpanInterface, options: CallOptions): Promise<DaemonResult> {
  const findings = await wpan.health(options);
  const status = await wpan.status(options);
  const { infraInterface } = await wpan.borderRouter.status(options);
  return {
    version: textOf(status["Daemon:Version"]),
    firmware: textOf(status["NCP:Version"]),
    counters: (await wpan.get("Daemon:Counters", options)) as Record<string, number>,
    socketPath: textOf(await wpan.get("Config:NCP:SocketPath", options)) ?? "",
    findings: [...findings, ...(infraInterface ? checkLegacyFirewall(wpan.interfaceName, infraInterface) : [])],
  };
}

async function askDaemon(bus: Bus, interfaceName: string, signal: AbortSignal): Promise<DaemonResult> {
  const connection = new Connection(bus);
  const served = (await connection.list()).map(({ name }) => name);
  if (!served.includes(interfaceName)) return { findings: await explainAbsence(bus, interfaceName, served) };
  const wpan = connection.interface(interfaceName);
  const timeout = AbortSignal.timeout(STATUS_WAIT_MS);
  const status = await wpan.status({ signal: AbortSignal.any([signal, timeout]) }).catch((error: unknown) => {
    if (!timeout.aborted) throw error;
  });
  const remedy = `restart it, as with "systemctl restart wpand@${interfaceName}"`;
  const unfit = (fault: string): DaemonResult => ({
    findings: [problem("daemon", `the daemon of ${interfaceName} ${fault}`, remedy)],
  });
  if (!status) return unfit("does not answer");
  return examineDaemon(wpan, { signal }).catch((error: unknown) => {
    if (!messageOf(error).includes("has no method")) throw error;
    return unfit("is older than this wpanctl");
  });
}

async function examineBus(interfaceName: string, signal: AbortSignal): Promise<DaemonResult> {
  let bus: Bus | undefined;
  try {
    bus = await Bus.connect();
    return await askDaemon(bus, interfaceName, signal);
  } catch (error) {
    signal.throwIfAborted();
    const finding = hasCode(error, "AccessDenied")
      ? problem("bus", "its policy does not let this user call wpand", INSTALL_POLICY)
      : explained("problem", bus ? "daemon" : "bus", messageOf(error));
    return { findings: [finding] };
  } finally {
    bus?.close();
  }
}

/** The ports matter unless a daemon has a radio that answers, or one that is not on a serial port. */
async function surveyPorts({ findings, socketPath }: DaemonResult): Promise<PortResult> {
  const isServed = socketPath !== undefined;
  const hasFault = ({ subject, verdict }: Finding): boolean => ["radio", "line"].includes(subject) && verdict !== "ok";
  if (isServed && !(findings.some(hasFault) && attempt(() => parsePort(socketPath)))) return { findings: [] };
  const ports = listPorts(await listSerialPorts());
  const next =
    ports.length === 0
      ? warning("port", "this machine has no serial port", 'plug the radio in, and read "dmesg"')
      : warning("port", "no port was probed", 'run "wpanctl doctor PORT" while no daemon has the port');
  return { ports, findings: [...ports.flatMap(conflictsFor), next] };
}

export async function examine(interfaceName: string, port: string | undefined, signal: AbortSignal): Promise<Report> {
  const endpoint = port === undefined ? undefined : parsePort(port);
  const daemon = await examineBus(checkInterfaceName(interfaceName), signal);
  const isServed = daemon.socketPath !== undefined;
  const isProbed = endpoint && !isSamePort(daemon.socketPath ?? "", endpoint);
  const ports = isProbed ? await examinePort(endpoint, interfaceName, signal) : await surveyPorts(daemon);
  const ofHost = isServed ? daemon.findings : [...daemon.findings, ...checkTun()];
  // With a port named, the exit status is about that port alone, so problems of the bus and the host are warnings.
  const obstacles = ofHost
    .filter(({ subject }) => ["bus", "host"].includes(subject))
    .map((finding): Finding => ({ ...finding, verdict: "warning" }));
  const findings = [...(isProbed ? obstacles : ofHost), ...ports.findings];
  return {
    ok: findings.every(({ verdict }) => verdict !== "problem"),
    versions: {
      wpanctl: VERSION,
      wpand: daemon.version,
      firmware: isProbed ? ports.firmware : daemon.firmware,
      node: process.version,
      kernel: `${release()} ${machine()}`,
    },
    findings,
    counters: isProbed ? undefined : daemon.counters,
    ports: ports.ports,
    command: ports.command,
  };
}
