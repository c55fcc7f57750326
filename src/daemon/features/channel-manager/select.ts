// Letting the firmware pick a channel from what its monitor has measured.
import { isRefusal, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { Status } from "../../../radio/spinel/status.js";
import { decodeDataset } from "../../../thread/dataset.js";
import { readPendingDataset } from "../../ncp/dataset.js";
import type { Ncp } from "../../ncp/ncp.js";
import { changeChannel } from "./change.js";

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
