// Moving the network to a channel, so that the last request is the one that counts.
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { activePart, decodeDataset, encodeDataset, mergeDatasets } from "../../../thread/dataset.js";
import { readDataset, readPendingDataset } from "../../ncp/dataset.js";
import type { Ncp } from "../../ncp/ncp.js";
import { schedule, timestampAfter, withdrawChannelRequest } from "../datasets/pending.js";

/** OpenThread's default, and what applies with firmware that has no channel manager. */
const DEFAULT_DELAY_SECONDS = 120;

export function delaySeconds({ client }: Ncp): number {
  return client.latest(P.channelChangeDelay) ?? DEFAULT_DELAY_SECONDS;
}

/**
 * The firmware loses a request that comes while a pending dataset is out, and ignores one for the present channel.
 * So it gets only those that it will carry out, and for the others we send a newer pending dataset ourselves.
 * Old firmware gets none: it cannot withdraw one, and that of 2018 drops the PSKc from the network's dataset.
 */
export async function changeChannel(ncp: Ncp, session: Session, channel: number): Promise<void> {
  await withdrawChannelRequest(ncp, session);
  const earlier = await readPendingDataset(session);
  const active = await readDataset(ncp, session);
  if (earlier.length === 0) {
    if (decodeDataset(active).channel === channel) return;
    if (ncp.client.has("CHANNEL_MANAGER") && ncp.hasDatasetTlvs) return void (await session.set(P.newChannel, channel));
  }
  // Whatever else the earlier dataset changes, such as the key, still changes.
  const base = mergeDatasets(active, activePart(earlier));
  const tlvs = encodeDataset({ channel, activeTimestamp: timestampAfter(active, earlier) }, base);
  await schedule(ncp, session, tlvs, 1000 * delaySeconds(ncp), earlier);
}
