// Changing the network's channel: to a given one, where the last request wins, or to one that the firmware selects.
import { isRefusal, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { Status } from "../../../radio/spinel/status.js";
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
 * The firmware's channel manager loses a request while a pending dataset exists, and ignores one for the present
 * channel. In those cases we send a newer pending dataset ourselves. We always do so with old firmware: it cannot
 * withdraw a request, and builds of 2018 drop the PSKc from the network's dataset.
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

async function explain(session: Session, error: unknown): Promise<unknown> {
  const status = isRefusal(error) ? error.spinelStatus : undefined;
  if (status === Status.itemNotFound) {
    return new WpanError("NotFound", "there is no channel to choose from; set the supported channels first");
  }
  if (status !== Status.invalidState) return error;
  const samples = await session.get(P.monitorSampleCount);
  return new WpanError(
    "InvalidState",
    `the channel monitor has ${samples} samples, too few to choose from; stock firmware needs over 500, which take six hours from its last reset`,
  );
}

/** Returns the channel that the network will move to, or 0 if it stays. */
export async function selectChannel(ncp: Ncp, session: Session): Promise<number> {
  const before = await session.get(P.newChannel);
  // The firmware succeeds whether or not it picks a channel, and may pick the one that it was last asked for.
  const notice = { isSeen: false };
  const stopWatching = ncp.client.observe(P.newChannel, (_, unasked) => (notice.isSeen ||= unasked));
  try {
    await session.set(P.selectChannel, true).catch(async (error: unknown) => {
      throw await explain(session, error);
    });
    const pending = await readPendingDataset(session);
    const chosen = await session.get(P.newChannel);
    if (chosen === 0 || (chosen === before && !notice.isSeen)) return 0;
    if (pending.length > 0 && decodeDataset(pending).channel !== chosen) await changeChannel(ncp, session, chosen);
    return chosen;
  } finally {
    stopWatching();
  }
}
