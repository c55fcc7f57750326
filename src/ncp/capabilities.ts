// What the firmware can do. Before December 2018 it had functions that its list of capabilities did not name.
import { isRefusal } from "../base/errors.js";
import { Capability, type CapabilityName } from "../spinel/constants.js";
import { Command } from "../spinel/frame.js";
import { P } from "../spinel/properties.js";
import type { Request } from "../spinel/requests.js";
import type { Session } from "../spinel/session.js";
import { mayPass } from "../spinel/status.js";

/** For each such capability, a request that changes nothing and that only firmware with the function accepts. */
const PROBES: [CapabilityName, Request][] = [
  ["CONFIG_FTD", { command: Command.get, property: P.routerEligible.id, value: Buffer.alloc(0) }],
  // Any firmware lets the lock on local Network Data be read, but only a border router lets it be set.
  ["THREAD_BORDER_ROUTER", { command: Command.set, property: P.networkDataUnlocked.id, value: Buffer.of(0) }],
];

async function accepts(session: Session, request: Request): Promise<boolean> {
  try {
    await session.request(request);
    return true;
  } catch (error) {
    if (!isRefusal(error) || mayPass(error)) throw error;
    return false;
  }
}

/** Firmware that names its configuration is recent enough for its list to be complete, and is asked nothing more. */
export async function readCapabilities(session: Session): Promise<void> {
  const { client } = session;
  const announced = await session.get(P.capabilities);
  const isComplete = [Capability.CONFIG_FTD, Capability.CONFIG_MTD, Capability.CONFIG_RADIO].some((configuration) =>
    announced.includes(configuration),
  );
  const found: CapabilityName[] = [];
  for (const [capability, probe] of isComplete ? [] : PROBES) if (await accepts(session, probe)) found.push(capability);
  client.unannouncedCapabilities = found;
}
