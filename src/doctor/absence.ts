// Why no daemon serves an interface.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { NameFlag } from "dbus-next";
import { BASE_NAME, INSTALL_POLICY, LEGACY_NAME } from "../api/names.js";
import { hasCode } from "../base/errors.js";
import { type Finding, problem } from "../base/findings.js";
import type { Bus } from "../dbus/bus.js";
import { contentOf, namesIn } from "./files.js";

const POLICY_DIRECTORIES = ["/etc", "/usr/share", "/usr/local/share"].map((prefix) => `${prefix}/dbus-1/system.d`);

/** Root can ask the bus itself. Anyone else is refused either way, and can only look for the file. */
async function lacksPolicy(bus: Bus): Promise<boolean> {
  if (process.getuid?.() === 0) {
    try {
      await bus.ask("RequestName", "su", BASE_NAME, NameFlag.DO_NOT_QUEUE);
      await bus.ask("ReleaseName", "s", BASE_NAME);
      return false;
    } catch (error) {
      return hasCode(error, "AccessDenied");
    }
  }
  if (process.env.DBUS_SYSTEM_BUS_ADDRESS !== undefined) return false;
  const files = POLICY_DIRECTORIES.flatMap((directory) => namesIn(directory).map((name) => join(directory, name)));
  return !files.some((file) => file.endsWith(".conf") && contentOf(file).includes(`own_prefix="${BASE_NAME}"`));
}

export async function explainAbsence(bus: Bus, interfaceName: string, others: string[]): Promise<Finding[]> {
  const absent = `no wpand serves ${interfaceName}`;
  if (others.length > 0)
    return [problem("daemon", `${absent}, but ${others.join(" and ")}`, `run "wpanctl -I ${others[0] ?? ""} doctor"`)];
  const unit = `wpand@${interfaceName}`;
  const findings = [
    problem("daemon", absent, `run "wpand -s PORT", or "systemctl start ${unit}" and read "journalctl -u ${unit}"`),
  ];
  if (await bus.ask<boolean>("NameHasOwner", "s", LEGACY_NAME))
    findings.push(problem("daemon", "wpantund is running, and may hold the radio", "stop it before starting wpand"));
  if (await lacksPolicy(bus)) findings.push(problem("bus", "no policy lets wpand own its names", INSTALL_POLICY));
  return findings;
}

export function checkTun(): Finding[] {
  const remedy = 'run "modprobe tun", or give the container --device /dev/net/tun';
  return existsSync("/dev/net/tun") ? [] : [problem("host", "/dev/net/tun is missing", remedy)];
}
