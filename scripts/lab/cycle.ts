// One round of what wears a daemon out, and what shows the wear.
import { readdirSync } from "node:fs";
import type { Host } from "./host.js";
import { eventually } from "./process.js";

export function descriptorsOf({ daemon }: Host): number {
  return readdirSync(`/proc/${daemon.child.pid ?? 0}/fd`).length;
}

/** A reset that the host asks for, one that it does not, and a replug that cuts the power. The host is attached before and after. */
export async function resetAndReplug(host: Host): Promise<void> {
  const logs = (pattern: RegExp, cause: () => void): Promise<void> => {
    const start = host.daemon.stderr.length;
    cause();
    return eventually(`the log ${String(pattern)}`, () => pattern.test(host.daemon.stderr.slice(start)));
  };
  await host.wpan.reset();
  await logs(/the NCP reset/, () => host.radio.reset());
  await logs(/lost /, () => host.radio.unplug());
  host.radio.cyclePower();
  await logs(/state: associated\n/, () => host.radio.plugIn());
}
