// The checks of a port that the user has named.
import { DEFAULT_INTERFACE } from "../api/names.js";
import { attempt, invalid } from "../base/errors.js";
import { type Finding, problem } from "../base/findings.js";
import { shellWord } from "../base/text.js";
import { DEFAULT_BAUD, formatSerial, parseEndpoint, type SerialEndpoint } from "../radio/link/endpoint.js";
import { targetOf } from "./files.js";
import { conflictsFor, describePort, type Port } from "./ports.js";
import type { Holder } from "./processes.js";

export interface PortResult {
  findings: Finding[];
  ports?: Port[];
  firmware?: string;
  command?: string;
}

export function parsePort(text: string): SerialEndpoint {
  const endpoint = parseEndpoint(text, DEFAULT_BAUD);
  if (endpoint.kind !== "serial") throw invalid("only a serial port can be probed; name one such as /dev/ttyACM0");
  return endpoint;
}

/** Whether a daemon's `Config:NCP:SocketPath` leads to the same device. */
export function isSamePort(socketPath: string, { path }: SerialEndpoint): boolean {
  const device = attempt(() => targetOf(parsePort(socketPath).path));
  return device !== undefined && device === targetOf(path);
}

/** The program that made a pseudo-terminal usually keeps it open, so there only a lock counts as use. */
function usersOf({ path, holders }: Port): Holder[] {
  const isPseudo = targetOf(path)?.startsWith("/dev/pts/");
  return holders.filter(({ hasLock }) => hasLock || !isPseudo);
}

export async function examinePort(
  endpoint: SerialEndpoint,
  interfaceName: string,
  signal: AbortSignal,
): Promise<PortResult> {
  const port = describePort(endpoint.path);
  const [ports, conflicts, users] = port ? [[port], conflictsFor(port), usersOf(port)] : [undefined, [], []];
  if (users.length > 0) {
    const names = users.map(({ name, pid }) => `${name} (${pid})`).join(" and ");
    const finding = problem("port", `${endpoint.path} is in use by ${names}, and was left alone`, "stop that program");
    return { ports, findings: [...conflicts, finding] };
  }
  const { finding, firmware, setting } = await (await import("./probe.js")).probe(endpoint, signal);
  const path = setting && formatSerial({ ...endpoint, ...setting, path: port?.stablePath ?? endpoint.path });
  const naming = interfaceName === DEFAULT_INTERFACE ? "" : ` -I ${interfaceName}`;
  const command = path && `wpand -s ${shellWord(path)}${naming}`;
  return { ports, findings: [...conflicts, finding], firmware, command };
}
