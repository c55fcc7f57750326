// Which firmware is on the line, and what it can do.
// Before December 2018 it had functions that its list of capabilities did not name.
import { isRefusal, WpanError } from "../../base/errors.js";
import { manualPage } from "../../base/package.js";
import { printable } from "../../base/text.js";
import { Capability, type CapabilityName, PROTOCOL_MAJOR, THREAD_INTERFACE } from "./constants.js";
import { Command } from "./frame.js";
import { P } from "./properties.js";
import type { Property } from "./property.js";
import type { Session } from "./session.js";
import { isTransient } from "./status.js";

const HELLO_TIMEOUT_MS = 2000;

/** For each capability that old firmware may leave out, a property that can be read only if the feature is there. */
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
    if (!isRefusal(error) || isTransient(error)) throw error;
    return false;
  }
}

/** Firmware that announces a CONFIG_ capability is recent enough for its list to be complete, and is not probed. */
async function readCapabilities(session: Session): Promise<void> {
  const { client } = session;
  const announced = await session.get(P.capabilities);
  const isComplete = [Capability.CONFIG_FTD, Capability.CONFIG_MTD, Capability.CONFIG_RADIO].some((configuration) =>
    announced.includes(configuration),
  );
  const found: CapabilityName[] = [];
  for (const [capability, probe] of isComplete ? [] : PROBES) if (await canRead(session, probe)) found.push(capability);
  client.unannouncedCapabilities = found;
}

/** Throws `NcpFatal` for firmware that is no Thread NCP. */
export async function identify(session: Session): Promise<void> {
  const { major, minor } = await session.get(P.protocolVersion, HELLO_TIMEOUT_MS);
  const version = printable(await session.get(P.firmwareVersion));
  const unfit = (what: string): WpanError =>
    new WpanError(
      "NcpFatal",
      `${session.client.pipe.description} runs ${what}; flash an NCP build such as ot-ncp-ftd, as ${manualPage("firmware")} describes (found: ${version})`,
    );
  if (major !== PROTOCOL_MAJOR) throw unfit(`Spinel ${major}.${minor}, not ${PROTOCOL_MAJOR}`);
  await readCapabilities(session);
  if (session.client.has("CONFIG_RADIO")) throw unfit("RCP firmware");
  if ((await session.get(P.interfaceType)) !== THREAD_INTERFACE) throw unfit("firmware that is not for Thread");
  await session.get(P.hardwareAddress);
}
