// Starting and stopping Thread: attach, stop, leave and reset.
import { hasCode, isRefusal, WpanError } from "../../base/errors.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { readDataset, seenOnRadio } from "./dataset.js";
import type { Ncp } from "./ncp.js";
import { storeAndApply } from "./settings.js";
import { afterLeave, type Wanted } from "./wanted.js";

/** Long enough for a chip with native USB to come back. */
const RETURN_WAIT_MS = 25_000;

/** A capture may have left the radio promiscuous. The mode cannot be set while the interface is up, even to off. */
export async function raiseInterface(session: Session): Promise<void> {
  if ((await session.get(P.promiscuous)) !== 0) await session.set(P.promiscuous, 0);
  await session.set(P.interfaceUp, true);
}

/** A refusal is only logged. */
export function lowerInterface(ncp: Ncp, session: Session): Promise<void> {
  return ncp.tolerate("lower the NCP's interface", session.retrying.set(P.interfaceUp, false));
}

/** Leaves the interface, and the mode of a capture, as it found them. */
export async function withInterfaceUp(session: Session, work: () => Promise<void>): Promise<void> {
  if (await session.get(P.interfaceUp)) return work();
  const promiscuous = await session.get(P.promiscuous);
  try {
    await raiseInterface(session);
    await work();
  } finally {
    await session.retrying.set(P.interfaceUp, false);
    if (promiscuous !== 0) await session.retrying.set(P.promiscuous, promiscuous);
  }
}

export async function startThread(session: Session): Promise<void> {
  await raiseInterface(session);
  await session.set(P.stackUp, true);
}

export async function stopThread(session: Session): Promise<void> {
  await session.set(P.stackUp, false);
  await session.set(P.interfaceUp, false);
}

/**
 * Also refuses in the seconds in which the node looks for its stored network. A boot script that forms at every start
 * would otherwise replace that network, and strand its devices.
 */
export function requireNoNetworkInUse(ncp: Ncp): void {
  if (ncp.isRunning) throw new WpanError("Already", "the interface is on a network already; leave it first");
}

/** Starts Thread on `dataset`, which the NCP holds, and does not wait for a peer. */
export async function resume(ncp: Ncp, session: Session, dataset: Buffer, change?: Partial<Wanted>): Promise<void> {
  if (!ncp.facts.commissioned)
    throw new WpanError("InvalidState", "there is no stored network; form or join one first");
  ncp.update({ joining: "no" });
  await storeAndApply(ncp, { ...seenOnRadio(ncp, dataset), overwrite: false, down: false, ...change }, async () => {
    if (ncp.isRunning) return;
    await startThread(session).catch(async (error: unknown) => {
      await lowerInterface(ncp, session);
      throw error;
    });
  });
}

/** Starts Thread on the stored network, and does not wait for a peer. */
export function attach(ncp: Ncp): Promise<void> {
  return ncp.run(async (session) => resume(ncp, session, await readDataset(ncp, session)));
}

/** Like `stop`, for a caller that is already inside `ncp.run`. */
export async function suspend(ncp: Ncp, session: Session): Promise<void> {
  await storeAndApply(ncp, { down: true }, async () => {
    await session.set(P.stackUp, false);
    await lowerInterface(ncp, session);
  });
  ncp.update({ joining: "no" });
}

/** Stops Thread and keeps the network. */
export function stop(ncp: Ncp): Promise<void> {
  return ncp.run((session) => suspend(ncp, session));
}

/** Bypasses the operation queue, and cancels all that is in it. Once the leave is stored, the recovery completes it. */
export async function leave(ncp: Ncp): Promise<void> {
  ncp.requireEnabled();
  // An NCP that refuses the stored state, or crashes on it, never gets ready. Leaving is the way out.
  const { problem } = ncp.supervisor;
  if (!isRefusal(problem) && !hasCode(problem, "NcpReset", "NcpCrashed")) await ncp.ready();
  ncp.store.update(afterLeave(ncp.store.wanted));
  ncp.cancelOperations(new WpanError("Canceled", "the interface was told to leave its network"));
  await ncp.ready(RETURN_WAIT_MS);
}

export async function reset(ncp: Ncp): Promise<void> {
  ncp.wake();
  ncp.supervisor.reset(new WpanError("Canceled", "the NCP was told to reset"));
  await ncp.ready(RETURN_WAIT_MS);
}
