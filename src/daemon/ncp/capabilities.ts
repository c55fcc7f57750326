// What the firmware can do. Before December 2018 it had functions that its list of capabilities did not name.
import { isRefusal } from "../../base/errors.js";
import { Capability, type CapabilityName } from "../../radio/spinel/constants.js";
import { Command } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import type { Property } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import { mayPass } from "../../radio/spinel/status.js";
import type { Ncp } from "./ncp.js";

/** For each such capability, a property that only firmware with the function lets the host read. */
const PROBES: [CapabilityName, Property][] = [
  ["CONFIG_FTD", P.routerEligible],
  ["THREAD_BORDER_ROUTER", P.localNetworkData],
];

/** A raw request, since `session.get` would go by the capabilities. */
async function canRead(session: Session, { id }: Property): Promise<boolean> {
  try {
    await session.request({ command: Command.get, property: id, value: Buffer.alloc(0) });
    return true;
  } catch (error) {
    if (!isRefusal(error) || mayPass(error)) throw error;
    return false;
  }
}

export const HIDES_DHCP = "firmware from before April 2024 passes no DHCPv6 message on to its host";

/**
 * Whether the firmware drops packets for its routing locators, which is where DHCPv6 goes. No capability tells, so this
 * goes by what came at about the same time.
 */
export function hidesDhcp({ hasDatasetTlvs, client }: Ncp): "no" | "maybe" | "yes" {
  if (hasDatasetTlvs) return "no";
  return client.has("NET_THREAD_1_2") ? "maybe" : "yes";
}

/** Firmware that names its configuration is recent enough for its list to be complete, and is asked nothing more. */
export async function readCapabilities(session: Session): Promise<void> {
  const { client } = session;
  const announced = await session.get(P.capabilities);
  const isComplete = [Capability.CONFIG_FTD, Capability.CONFIG_MTD, Capability.CONFIG_RADIO].some((configuration) =>
    announced.includes(configuration),
  );
  const found: CapabilityName[] = [];
  for (const [capability, probe] of isComplete ? [] : PROBES) if (await canRead(session, probe)) found.push(capability);
  client.unannouncedCapabilities = found;
}
