// wpantund's third way onto a network, beside form and join: set fields one at a time, and then attach.
import { hasCode } from "../../base/errors.js";
import { Mode } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { BROADCAST_PAN_ID, type Dataset, decodeDataset } from "../../thread/dataset.js";
import type { Beacon } from "../../thread/network.js";
import { readDataset } from "./dataset.js";
import { resume, startThread, stopThread } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { completeDataset, type Pan } from "./new-dataset.js";
import { hasFields, presetFields, requireUsable } from "./presets.js";
import { acceptNetwork, provision, replacingNetwork, untilAttached } from "./provisioning.js";
import { discoverScan } from "./scan.js";

/** The scan and the wait for a parent stay under the 10 s that wpantund's wpanctl waits for an attach. */
const SEARCH_MS = 8000;
/** Enough for a first round of parent requests, however long the scan has taken. */
const MIN_PARENT_WAIT_MS = 2500;
const MAX_NETWORKS_TRIED = 3;
/** An active timestamp older than any formed network's, so that such a network's dataset wins when the two meet. */
export const OLDEST_TIMESTAMP = 0n;

/**
 * The firmware's present value of each field. Scripts rely on its defaults for the fields that they leave out: nodes
 * that run the same script separately then still form one network.
 */
async function fieldsInFirmware(session: Session): Promise<Dataset> {
  const [panId, networkKey] = [await session.get(P.panId), await session.get(P.networkKey)];
  return {
    channel: await session.get(P.channel),
    networkName: await session.get(P.networkName),
    extendedPanId: await session.get(P.extendedPanId),
    meshLocalPrefix: await session.get(P.meshLocalPrefix),
    // These two values stand for "none yet".
    ...(panId !== BROADCAST_PAN_ID && { panId }),
    ...(networkKey.some((byte) => byte !== 0) && { networkKey }),
  };
}

/** The networks that match `given`, the strongest first. A given PAN ID decides alone, as it does for Thread. */
async function networksInRange(ncp: Ncp, session: Session, given: Dataset): Promise<Pan[]> {
  const { channel, panId, networkName, extendedPanId } = given;
  const matches = (beacon: Beacon): boolean =>
    panId === undefined
      ? (networkName ?? beacon.networkName) === beacon.networkName &&
        (extendedPanId ?? beacon.extendedPanId).equals(beacon.extendedPanId)
      : panId === beacon.panId;
  const heard: Beacon[] = [];
  await discoverScan(ncp, session, channel === undefined ? undefined : [channel], (beacon) => heard.push(beacon));
  const networks = heard
    .filter(matches)
    .sort((left, right) => right.rssi - left.rssi)
    .map(({ channel, panId }): [string, Pan] => [`${channel} ${panId}`, { channel, panId }]);
  return [...new Map(networks).values()].slice(0, MAX_NETWORKS_TRIED);
}

async function canLead(ncp: Ncp, session: Session): Promise<boolean> {
  return (ncp.facts.mode & Mode.fullDevice) !== 0 && (await session.getIfSupported(P.routerEligible)) === true;
}

/** Joins the first of `networks` that accepts the key. Otherwise it starts on `own`, where a router becomes leader. */
async function joinOrStart(ncp: Ncp, session: Session, networks: Pan[], own: Dataset, deadline: number): Promise<void> {
  const keyIndex = await session.get(P.keyIndex);
  // Without a timestamp the node cannot lead, and takes the whole dataset from its parent.
  const untimestamped = { ...own, activeTimestamp: undefined };
  for (const [index, network] of networks.entries()) {
    const share = (deadline - ncp.clock.now()) / (networks.length - index);
    await provision(ncp, session, { ...untimestamped, ...network }, [], keyIndex);
    await startThread(session);
    try {
      await untilAttached(ncp, session, Math.max(share, MIN_PARENT_WAIT_MS));
      return;
    } catch (error) {
      if (session.signal.aborted || !hasCode(error, "Timeout")) throw error;
      await stopThread(session);
    }
  }
  await provision(ncp, session, (await canLead(ncp, session)) ? own : untimestamped, [], keyIndex);
  await startThread(session);
}

/**
 * Starts Thread on the fields that were set, or with none on the stored network. It waits for a parent only where it has
 * heard a network that the fields may mean.
 */
export function attachByFields(ncp: Ncp): Promise<void> {
  return ncp.run(async (session) => {
    const tlvs = await readDataset(ncp, session);
    const { commissioned } = ncp.facts;
    const presets = commissioned ? decodeDataset(ncp.store.wanted.presets) : requireUsable(ncp, presetFields(ncp));
    // A dataset that was imported after the fields were set has overruled them.
    const isByFields = Object.keys(presets).length > 0 && (!commissioned || hasFields(tlvs, presets));
    if (ncp.isRunning || !isByFields) return resume(ncp, session, tlvs);

    const given = { ...presets, ...decodeDataset(tlvs) };
    const deadline = ncp.clock.now() + SEARCH_MS;
    const networks = await networksInRange(ncp, session, given);
    if (commissioned && networks.length === 0) return resume(ncp, session, tlvs, { presets: Buffer.alloc(0) });
    const fields = { activeTimestamp: OLDEST_TIMESTAMP, ...(await fieldsInFirmware(session)), ...given };
    const own = await completeDataset(ncp, session, fields, {});
    await replacingNetwork(ncp, session, async () => {
      await joinOrStart(ncp, session, networks, own, deadline);
      await acceptNetwork(ncp, session, []);
    });
  });
}
