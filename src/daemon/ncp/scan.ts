import { awaitedLater, waitFor } from "../../base/async.js";
import type { Cancel } from "../../base/clock.js";
import { invalid, isRefusal, WpanError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { ScanState } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { BROADCAST_PAN_ID } from "../../thread/dataset.js";
import { type Beacon, type DiscoverOptions, type EnergyReading, NO_RSSI } from "../../thread/network.js";
import { withInterfaceUp } from "./lifecycle.js";
import { MARKED_PERIOD_MS } from "./mark.js";
import type { Ncp } from "./ncp.js";
import { usableChannels } from "./presets.js";

/** Discovery listens for 300 ms a channel, and the other scans for the period that `leaveMark` sets. */
const LONGEST_CHANNEL_MS = 1000;
const GRACE_MS = 4000;
/** Answers to a discovery request are not acknowledged end to end, so one can be lost. */
const NAMING_ROUNDS = 2;

export interface HeardBeacon extends Beacon {
  lqi: number;
}

/** Undefined scans all of the radio's channels. */
export type Channels = number[] | undefined;
export type OnBeacon = (beacon: HeardBeacon) => void;
export type OnReading = (reading: EnergyReading) => void;

async function runScan(
  ncp: Ncp,
  session: Session,
  kind: number,
  asked: Channels,
  stopListening: Cancel,
): Promise<void> {
  const done = new AbortController();
  try {
    const channels = usableChannels(ncp, asked);
    await session.set(P.scanChannels, channels);
    const error = (): WpanError => new WpanError("Timeout", "the NCP never reported the end of the scan");
    const end = waitFor<null>(
      (resolve) => ncp.client.observe(P.scanState, (state) => state === ScanState.idle && resolve(null)),
      AbortSignal.any([session.signal, done.signal]),
      { clock: ncp.clock, ms: channels.length * LONGEST_CHANNEL_MS + GRACE_MS, error },
    );
    await Promise.all([awaitedLater(end), session.set(P.scanState, kind)]);
  } finally {
    done.abort();
    stopListening();
  }
}

/** Gives each node once, although its beacon can be heard twice. */
function listenForBeacons(ncp: Ncp, onBeacon: OnBeacon): Cancel {
  const heard = new Set<string>();
  return ncp.client.observeInserted(P.scanBeacon, ({ channel, rssi, mac, network }) => {
    const { networkName, extendedPanId } = network;
    const { panId, extendedAddress, lqi } = mac;
    const sender = `${hex(extendedAddress)} ${channel} ${panId}`;
    if (heard.has(sender)) return;
    heard.add(sender);
    onBeacon({ networkName, extendedPanId, panId, channel, extendedAddress, rssi, lqi });
  });
}

export function beaconScan(ncp: Ncp, session: Session, channels: Channels, onBeacon: OnBeacon): Promise<void> {
  return runScan(ncp, session, ScanState.beacon, channels, listenForBeacons(ncp, onBeacon));
}

export function energyScan(ncp: Ncp, session: Session, channels: Channels, onReading: OnReading): Promise<void> {
  return runScan(ncp, session, ScanState.energy, channels, ncp.client.observeInserted(P.scanEnergy, onReading));
}

/**
 * The peak on each of the radio's channels, listening to each for at least `channelMs`. It repeats the usual scan, since
 * the scan period is the mark by which a reset is noticed, and writing another would hide one.
 */
export async function timedEnergyScan(ncp: Ncp, session: Session, channelMs: number): Promise<EnergyReading[]> {
  if (channelMs > LONGEST_CHANNEL_MS)
    throw invalid(`an energy scan takes at most ${LONGEST_CHANNEL_MS} ms a channel, not ${channelMs}`);
  const peaks = new Map<number, EnergyReading>();
  const keepPeak = (reading: EnergyReading): void => {
    const peak = peaks.get(reading.channel)?.rssi ?? NO_RSSI;
    if (peak === NO_RSSI || (reading.rssi !== NO_RSSI && reading.rssi > peak)) peaks.set(reading.channel, reading);
  };
  const rounds = Math.max(1, Math.ceil(channelMs / MARKED_PERIOD_MS));
  for (let round = 0; round < rounds; round++) await energyScan(ncp, session, undefined, keepPeak);
  return [...peaks.values()];
}

/** Unlike beacons, the answers carry network names. It needs the NCP's IPv6 interface up. */
export async function discoverScan(
  ncp: Ncp,
  session: Session,
  channels: Channels,
  onBeacon: OnBeacon,
  { joinersOnly = false, filterBySteering = false, panId = BROADCAST_PAN_ID }: DiscoverOptions = {},
): Promise<void> {
  await session.set(P.discoverJoiners, joinersOnly);
  await session.set(P.discoverFiltering, filterBySteering);
  await session.set(P.discoverPanId, panId);
  await withInterfaceUp(session, () =>
    runScan(ncp, session, ScanState.discover, channels, listenForBeacons(ncp, onBeacon)),
  );
}

/**
 * A beacon scan whose results have names. Beacons of firmware from April 2022 on carry neither the name nor the extended
 * PAN ID, so their senders are asked by discovery. One that does not answer is reported without them.
 */
export async function networkScan(ncp: Ncp, session: Session, channels: Channels, onBeacon: OnBeacon): Promise<void> {
  let nameless: HeardBeacon[] = [];
  await beaconScan(ncp, session, channels, (beacon) => (beacon.networkName ? onBeacon(beacon) : nameless.push(beacon)));
  const onAnswer = ({ networkName, extendedPanId, ...answer }: Beacon): void => {
    const isSender = ({ extendedAddress, channel, panId }: Beacon): boolean =>
      extendedAddress.equals(answer.extendedAddress) && channel === answer.channel && panId === answer.panId;
    for (const beacon of nameless.filter(isSender)) onBeacon({ ...beacon, networkName, extendedPanId });
    nameless = nameless.filter((beacon) => !isSender(beacon));
  };
  try {
    for (let round = 0; round < NAMING_ROUNDS && nameless.length > 0; round++)
      await discoverScan(ncp, session, [...new Set(nameless.map(({ channel }) => channel))], onAnswer);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    ncp.log.info(`cannot ask the networks in range for their names: ${error.message}`);
  }
  for (const beacon of nameless) onBeacon(beacon);
}

/** Whether a router of this PAN answers on this channel. */
export async function hearsPan(ncp: Ncp, session: Session, channel: number, panId: number): Promise<boolean> {
  const heard = new Set<number>();
  await beaconScan(ncp, session, [channel], (beacon) => heard.add(beacon.panId));
  return heard.has(panId);
}
