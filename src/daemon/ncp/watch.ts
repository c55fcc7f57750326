// Polls for what the NCP cannot report: that it is mute, or a reset or a change whose notification was corrupted.
import { sleep, until } from "../../base/async.js";
import { messageOf, WpanError } from "../../base/errors.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { Status } from "../../radio/spinel/status.js";
import { rememberDataset } from "./dataset.js";
import { lookForMark } from "./mark.js";
import type { Ncp } from "./ncp.js";

const CHECK_MS = 15_000;
/** Pause after a check that a garbled frame caused, so that steady line noise cannot flood the NCP with reads. */
const NOISE_PAUSE_MS = 5000;

/** If the NCP does not answer, the timeout starts a recovery, as for any other request. */
async function check(ncp: Ncp, session: Session, mayBeStale: boolean): Promise<void> {
  const knownRole = ncp.client.latest(P.role);
  const [mark, role] = await Promise.all([lookForMark(session), session.get(P.role)]);
  if (mark === "wiped") {
    ncp.client.resets.emit(Status.resetUnknown);
  } else if (mayBeStale || role !== knownRole) {
    await ncp.readFollowed(session);
    await rememberDataset(ncp, session);
  }
}

export function watchNcp(ncp: Ncp): void {
  const { client, clock, supervisor } = ncp;
  const notice = { mayBeStale: false };
  client.badFrames.on(() => (notice.mayBeStale = true));

  async function watch(session: Session): Promise<void> {
    const { signal } = session;
    const limit = { clock, ms: CHECK_MS, error: () => new WpanError("Timeout", "a check is due") };
    for (;;) {
      await until(client.badFrames, () => notice.mayBeStale, signal, limit).catch(() => signal.throwIfAborted());
      const { mayBeStale } = notice;
      notice.mayBeStale = false;
      await check(ncp, session.retrying, mayBeStale).catch((error: unknown) => {
        if (!signal.aborted) ncp.log.info(`cannot check the NCP: ${messageOf(error)}`);
      });
      if (mayBeStale) await sleep(clock, NOISE_PAUSE_MS, signal);
    }
  }

  let watched: Session | undefined;
  supervisor.changed.on(() => {
    const { session } = supervisor;
    // It ends only with its session.
    if (session && session !== watched) watch((watched = session)).catch(() => undefined);
  });
}
