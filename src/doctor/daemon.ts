// What a running daemon says of itself. Any user may ask all of it.
import type { CallOptions, Value, WpanInterface } from "../api/index.js";
import type { Finding } from "../base/findings.js";
import { checkLegacyFirewall } from "./legacy-firewall.js";

export interface DaemonResult {
  findings: Finding[];
  version?: string;
  firmware?: string;
  counters?: Record<string, number>;
  socketPath?: string;
}

const textOf = (value: Value | undefined): string | undefined => (typeof value === "string" ? value : undefined);

export async function examineDaemon(wpan: WpanInterface, options: CallOptions): Promise<DaemonResult> {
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
