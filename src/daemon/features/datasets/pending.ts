// Changing the whole network, through a pending dataset that the leader spreads.
import { awaitedLater, sleep, waitFor } from "../../../base/async.js";
import { hasCode, invalid, WpanError } from "../../../base/errors.js";
import { DatasetP } from "../../../radio/spinel/dataset-entries.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { refusal, Status } from "../../../radio/spinel/status.js";
import { type Dataset, decodeDataset, encodeDataset, isSameDataset, ONE_SECOND } from "../../../thread/dataset.js";
import { readDataset, readPendingDataset } from "../../ncp/dataset.js";
import type { Ncp } from "../../ncp/ncp.js";

/** The firmware sends up to 253 bytes, of which the pending timestamp and the delay take 16. */
const MAX_MOVABLE_LENGTH = 237;
const VERDICT_WAIT_MS = 45_000;
const POLL_MS = 100;
const MAX_POLLS = 50;
const NO_CHANNEL = 0;
const HOW_TO_CHECK = 'see with "wpanctl dataset export --pending" whether it took the change';

export function checkMovable(tlvs: Buffer): void {
  if (tlvs.length > MAX_MOVABLE_LENGTH) {
    throw invalid(
      `a dataset for the whole network has at most ${MAX_MOVABLE_LENGTH} bytes, but this one has ${tlvs.length}`,
    );
  }
}

/** An active timestamp that wins over those of these datasets. */
export function timestampAfter(...datasets: Buffer[]): bigint {
  const stamps = datasets.map((tlvs) => decodeDataset(tlvs).activeTimestamp ?? 0n);
  return stamps.reduce((latest, stamp) => (stamp > latest ? stamp : latest)) + ONE_SECOND;
}

/**
 * The firmware's channel manager holds a request for up to ten seconds, and would then undo whatever we send meanwhile.
 * It has no command to forget one, but it takes a request for a channel that does not exist, and then drops that.
 * Firmware too old for pending TLVs may not check the channel, so it is left alone.
 */
export async function withdrawChannelRequest(ncp: Ncp, session: Session): Promise<void> {
  if (ncp.hasDatasetTlvs && (await session.getIfSupported(P.newChannel))) await session.set(P.newChannel, NO_CHANNEL);
}

/** In whole seconds, since Spinel's own form of a dataset has no finer ones. */
function nextPendingTimestamp(earlier: Buffer): bigint {
  const now = (BigInt(Date.now()) / 1000n) * ONE_SECOND;
  const last = decodeDataset(earlier).pendingTimestamp ?? 0n;
  return now > last ? now : last + ONE_SECOND;
}

/** The firmware sends one request at a time, and may be busy with one of its own. */
async function submit(ncp: Ncp, session: Session, deadline: number, send: () => Promise<unknown>): Promise<void> {
  for (let polls = 0; polls < MAX_POLLS && ncp.clock.now() < deadline; polls++) {
    try {
      return void (await send());
    } catch (error) {
      if (!hasCode(error, "Already", "Busy")) throw error;
    }
    await sleep(ncp.clock, POLL_MS, session.signal);
  }
  throw new WpanError("Busy", "the leader has not yet answered an earlier change; try again shortly");
}

async function askLeader(ncp: Ncp, session: Session, tlvs: Buffer, deadline: number): Promise<void> {
  const error = (): WpanError => new WpanError("Timeout", `the leader did not answer; ${HOW_TO_CHECK}`);
  const done = new AbortController();
  const verdict = awaitedLater(
    waitFor<number>(
      (resolve) => ncp.client.observe(DatasetP.pendingVerdict, (status, unasked) => unasked && resolve(status)),
      AbortSignal.any([session.signal, done.signal]),
      { clock: ncp.clock, ms: Math.min(VERDICT_WAIT_MS, deadline - ncp.clock.now()), error },
    ),
  );
  try {
    await submit(ncp, session, deadline, () => session.set(DatasetP.sendPendingDataset, tlvs));
    const status = await verdict;
    if (status === Status.timeout) throw error();
    if (status === Status.rejected) {
      const reason = "the leader rejected the dataset: it holds a newer one, or finds a TLV invalid";
      throw new WpanError("NcpRefused", reason, status);
    }
    if (status !== Status.ok) throw refusal("send the pending dataset", status);
  } finally {
    done.abort();
  }
}

/** Firmware of 2018 spreads a dataset whose security policy is longer than its own, and then never applies it. */
async function usablePolicy(ncp: Ncp, session: Session, tlvs: Buffer): Promise<Dataset> {
  if (ncp.hasDatasetTlvs) return {};
  const present = decodeDataset(await readDataset(ncp, session)).securityPolicy;
  const securityPolicy = decodeDataset(tlvs).securityPolicy?.subarray(0, present?.length);
  return securityPolicy ? { securityPolicy } : {};
}

interface Scheduling {
  pendingTimestamp?: bigint;
  /** By the clock. Cuts short every wait for the leader. */
  deadline?: number;
}

/**
 * Has the leader replace the `earlier` pending dataset, which may be empty, by `tlvs`.
 * Returns the milliseconds until they apply, which the leader may have raised.
 */
export async function schedule(
  ncp: Ncp,
  session: Session,
  tlvs: Buffer,
  delay: number,
  earlier: Buffer,
  { pendingTimestamp = nextPendingTimestamp(earlier), deadline = Infinity }: Scheduling = {},
): Promise<number> {
  checkMovable(tlvs);
  const pending = encodeDataset({ pendingTimestamp, delay, ...(await usablePolicy(ncp, session, tlvs)) }, tlvs);
  const hasVerdict = ncp.hasDatasetTlvs;
  // The raw TLVs are sent as they are, whereas firmware of 2018 would leave out the PSKc and the security policy.
  const asList = [{ id: P.rawTlvs.id, value: pending }];
  if (hasVerdict) await askLeader(ncp, session, pending, deadline);
  else await submit(ncp, session, deadline, () => session.set(P.sendPendingSet, asList));
  // The next request builds on this node's copy, which comes from the leader unannounced.
  for (let polls = 0; polls < MAX_POLLS && ncp.clock.now() < deadline; polls++) {
    const held = decodeDataset(await readPendingDataset(session));
    if ((held.pendingTimestamp ?? 0n) >= pendingTimestamp) return held.delay ?? delay;
    if (isSameDataset(await readDataset(ncp, session), tlvs)) return 0;
    await sleep(ncp.clock, POLL_MS, session.signal);
  }
  if (hasVerdict) return delay;
  throw new WpanError("Timeout", `the leader has rejected the dataset, or has not answered yet; ${HOW_TO_CHECK}`);
}
