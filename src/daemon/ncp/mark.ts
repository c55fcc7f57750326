// A reset's announcement can be lost on the line. So each recovery leaves a mark in the NCP's RAM, which a reset wipes.
import { isRefusal } from "../../base/errors.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";

/** All firmware has a scan period, none stores it, and a millisecond more than the default does no harm. */
export const MARKED_PERIOD_MS = 201;

export async function leaveMark(session: Session): Promise<void> {
  session.client.track(P.scanPeriod);
  await session.set(P.scanPeriod, MARKED_PERIOD_MS);
}

/** `unknown` if the NCP never took the mark, or will not say. */
export async function lookForMark(session: Session): Promise<"there" | "wiped" | "unknown"> {
  const wasThere = session.client.latest(P.scanPeriod) === MARKED_PERIOD_MS;
  try {
    if ((await session.get(P.scanPeriod)) === MARKED_PERIOD_MS) return "there";
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return "unknown";
  }
  return wasThere ? "wiped" : "unknown";
}
