import { hasCode, invalid, isRefusal } from "../base/errors.js";
import { Role } from "../spinel/constants.js";
import { P } from "../spinel/properties.js";
import type { Session } from "../spinel/session.js";
import {
  BROADCAST_PAN_ID,
  type Dataset,
  encodeDataset,
  EXTENDED_PAN_ID_LENGTH,
  KEY_LENGTH,
} from "../thread/dataset.js";
import { formatAddress } from "../thread/ipv6.js";
import type { NetworkOptions } from "../thread/network.js";
import { writeDataset } from "./dataset.js";
import { startThread } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { supportedChannels, usableChannels } from "./presets.js";
import {
  acceptNetwork,
  nodeTypeSettings,
  provision,
  replacingNetwork,
  requestedFields,
  requireUnassociated,
  untilAttached,
} from "./provisioning.js";
import { hearsPan } from "./scan.js";

const FORM_TIMEOUT_MS = 30_000;
const EXISTING_NETWORK_WAIT_MS = 10_000;
const FIRST_TIMESTAMP = 1n << 16n;
/** Thread's default: keys rotate every 672 hours, and all but the commercial features are allowed. */
const SECURITY_POLICY = Buffer.from("02a0f7f8", "hex");

/** The ten fields that let a node lead. What is not given comes from the system's secure source. */
async function completeDataset(ncp: Ncp, session: Session, given: Dataset, channels?: number[]): Promise<Dataset> {
  const { randomBytes, randomInt } = await import("node:crypto");
  const usable = usableChannels(ncp, channels);
  const preferred = (await session.getIfSupported(P.preferredChannels))?.filter((channel) => usable.includes(channel));
  const choices = preferred?.length ? preferred : usable;
  const panId = given.panId ?? randomInt(BROADCAST_PAN_ID);
  const extendedPanId = given.extendedPanId ?? randomBytes(EXTENDED_PAN_ID_LENGTH);
  return {
    activeTimestamp: FIRST_TIMESTAMP,
    channel: choices[randomInt(choices.length)],
    channelMask: supportedChannels(ncp),
    networkName: `wpand-${panId.toString(16).padStart(4, "0")}`,
    panId,
    extendedPanId,
    // As in wpantund, nodes that are given the same extended PAN ID arrive at the same prefix.
    meshLocalPrefix: formatAddress(Buffer.of(0xfd, ...extendedPanId.subarray(0, 5))),
    networkKey: randomBytes(KEY_LENGTH),
    pskc: randomBytes(KEY_LENGTH),
    securityPolicy: SECURITY_POLICY,
    ...given,
  };
}

/** Leads at once, rather than after the seconds in which the firmware would look for a parent that is not there. */
async function lead(ncp: Ncp, session: Session): Promise<void> {
  try {
    if (ncp.facts.role === Role.detached) await session.set(P.role, Role.leader);
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
  await untilAttached(ncp, session, FORM_TIMEOUT_MS);
}

export function form(ncp: Ncp, options: NetworkOptions): Promise<void> {
  return ncp.run(async (session) => {
    requireUnassociated(ncp);
    if ((options.nodeType ?? "router") !== "router") throw invalid("only a router can form a network");
    const settings = nodeTypeSettings(ncp, "router");
    const given = requestedFields(ncp, options);
    const dataset = await completeDataset(ncp, session, given, options.channels);
    await replacingNetwork(ncp, session, async () => {
      const { networkKey, channel, panId } = given;
      const mayExist =
        networkKey && channel !== undefined && panId !== undefined && (await hearsPan(ncp, session, channel, panId));
      // Without a timestamp our dataset gives way to that of a network with the same credentials.
      await provision(
        ncp,
        session,
        mayExist ? { ...dataset, activeTimestamp: undefined } : dataset,
        settings,
        options.keyIndex,
      );
      await startThread(session);
      if (mayExist) {
        await untilAttached(ncp, session, EXISTING_NETWORK_WAIT_MS).catch(async (error: unknown) => {
          if (!hasCode(error, "Timeout")) throw error;
          await writeDataset(ncp, session, encodeDataset(dataset));
        });
      }
      await lead(ncp, session);
      await acceptNetwork(ncp, session, settings);
    });
  });
}
