// Chooses the fields of a network that the user has left blank.
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import {
  BROADCAST_PAN_ID,
  type Dataset,
  EXTENDED_PAN_ID_LENGTH,
  KEY_LENGTH,
  ONE_SECOND,
} from "../../thread/dataset.js";
import { formatAddress } from "../../thread/ipv6.js";
import type { Beacon } from "../../thread/network.js";
import type { Ncp } from "./ncp.js";
import { supportedChannels, usableChannels } from "./presets.js";
import { beaconScan } from "./scan.js";

/**
 * Keys rotate every 672 hours, and all but the commercial features are allowed. The flag 0x08 is reserved today, but
 * without it routers with firmware from before April 2022 leave the network's name out of their beacons.
 */
const SECURITY_POLICY = Buffer.from("02a0fff8", "hex");

export type Pan = Pick<Beacon, "channel" | "panId">;

export interface Search {
  /** The channels to choose from. */
  channels?: number[];
  /** Listen first, to keep clear of the networks in range. It takes 200 ms a channel. */
  survey?: boolean;
}

/** Picks among the channels with the fewest networks, and a PAN ID that was not heard. `draw(n)` is below n. */
export function choosePan(channels: number[], heard: Pan[], given: Dataset, draw: (bound: number) => number): Pan {
  const networksOn = (channel: number): number => {
    const pans = new Set(heard.filter((other) => other.channel === channel).map(({ panId }) => panId));
    return given.panId !== undefined && pans.has(given.panId) ? Infinity : pans.size;
  };
  const fewest = Math.min(...channels.map(networksOn));
  const quietest = channels.filter((channel) => networksOn(channel) === fewest);
  const taken = new Set(heard.map(({ panId }) => panId));
  let panId = draw(BROADCAST_PAN_ID);
  while (taken.has(panId)) panId = (panId + 1) % BROADCAST_PAN_ID;
  return { channel: quietest[draw(quietest.length)] ?? 0, panId: given.panId ?? panId };
}

async function candidateChannels(ncp: Ncp, session: Session, asked?: number[]): Promise<number[]> {
  const usable = usableChannels(ncp, asked);
  const preferred = (await session.getIfSupported(P.preferredChannels))?.filter((channel) => usable.includes(channel));
  return preferred?.length ? preferred : usable;
}

/** Fills in the ten fields that a leader needs. What is not given is drawn from the system's secure random source. */
export async function completeDataset(ncp: Ncp, session: Session, given: Dataset, how: Search): Promise<Dataset> {
  const { randomBytes, randomInt } = await import("node:crypto");
  const channels = given.channel === undefined ? await candidateChannels(ncp, session, how.channels) : [given.channel];
  const heard: Pan[] = [];
  if (how.survey && (given.channel === undefined || given.panId === undefined))
    await beaconScan(ncp, session, channels, (beacon) => heard.push(beacon));
  const { channel, panId } = choosePan(channels, heard, given, randomInt);
  const extendedPanId = given.extendedPanId ?? randomBytes(EXTENDED_PAN_ID_LENGTH);
  return {
    activeTimestamp: ONE_SECOND,
    channel,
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
