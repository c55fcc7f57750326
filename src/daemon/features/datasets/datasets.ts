import { type ErrorCode, hasCode, invalid, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import {
  activePart,
  decodeDataset,
  encodeDataset,
  isSameDataset,
  mergeDatasets,
  missingFields,
} from "../../../thread/dataset.js";
import type { Core } from "../../core.js";
import { readDataset, readPendingDataset, rememberDataset, replaceDataset } from "../../ncp/dataset.js";
import { attach, leave } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { completeDataset } from "../../ncp/new-dataset.js";
import { checkFields, usableChannels } from "../../ncp/presets.js";
import { untilAttached } from "../../ncp/provisioning.js";
import { isAttached } from "../../ncp/state.js";
import type { Wanted } from "../../ncp/wanted.js";
import { checkMovable, schedule, timestampAfter, withdrawChannelRequest } from "./pending.js";

/** The least that a leader allows for a new key, and time enough for sleepy nodes to hear of it. */
const MIGRATION_DELAY_MS = 300_000;
const ATTACH_WAIT_MS = 50_000;

/** The part of a proposal's time that is kept for the leader's answer, whatever else it has to wait for. */
const LEADER_TIME_MS = 2000;

/** Gives the TLVs to write over `base`. */
export type Changes = (base: Buffer) => Buffer;

export interface Proposal {
  /** Whether it may take the place of a pending dataset. If not, one that exists is the error `Duplicated`. */
  mayReplace: boolean;
  withinMs: number;
}

/** A complete dataset replaces `base`, whose further TLVs belong to another network. */
function applyChanges(base: Buffer, changes: Buffer): Buffer {
  return missingFields(decodeDataset(changes)).length === 0 ? changes : mergeDatasets(base, changes);
}

function keepsKey(tlvs: Buffer, active: Buffer): boolean {
  const { networkKey } = decodeDataset(active);
  return networkKey !== undefined && decodeDataset(tlvs).networkKey?.equals(networkKey) === true;
}

/** Applies the leader's timestamp rule before sending, since the leader's rejection gives no reason. */
function checkSupersedes(tlvs: Buffer, active: Buffer, code: ErrorCode = "InvalidArgument"): void {
  const [next, present] = [decodeDataset(tlvs), decodeDataset(active)];
  if (keepsKey(tlvs, active) && (next.activeTimestamp ?? 0n) <= (present.activeTimestamp ?? -1n)) {
    throw new WpanError(
      code,
      "a dataset that keeps the network key needs a newer active timestamp than the network has",
    );
  }
}

/** Operational datasets as TLVs. Those that we do not know pass through unchanged. */
export class Datasets {
  /** The dataset that the named properties `Dataset:…` edit, by the Spinel id of each field. */
  draft = new Map<number, Buffer>();

  readonly #ncp: Ncp;

  constructor({ ncp }: Core) {
    this.#ncp = ncp;
  }

  /** Empty when there is none. */
  async active(): Promise<Buffer> {
    return readDataset(this.#ncp, await this.#ncp.ready());
  }

  async pending(): Promise<Buffer> {
    return readPendingDataset(await this.#ncp.ready());
  }

  /** Takes a partial dataset too, and does not start Thread. */
  setActive(tlvs: Buffer): Promise<void> {
    return this.#ncp.run((session) => {
      this.#check(tlvs);
      return this.#store(session, activePart(tlvs));
    });
  }

  /** Changes the stored dataset, or else a new random one. Thread must be stopped, and stays so after a reset too. */
  changeActive(changes: Changes): Promise<{ isNew: boolean }> {
    const ncp = this.#ncp;
    return ncp.runAcrossResets(async (session) => {
      const stored = await readDataset(ncp, session);
      this.#requireStopped("the active dataset");
      const isNew = stored.length === 0;
      const base = isNew ? encodeDataset(await completeDataset(ncp, session, {}, {})) : stored;
      const tlvs = activePart(applyChanges(base, changes(base)));
      this.#check(tlvs);
      // The old network's pending dataset would later take this node, and the new network, back there.
      if (!keepsKey(tlvs, stored)) await this.#dropPending(session);
      await this.#store(session, tlvs, { down: true });
      return { isNew };
    });
  }

  /** As leaving, but only while Thread is stopped. */
  async clearActive(): Promise<void> {
    await this.#ncp.ready();
    this.#requireStopped("the active dataset");
    await leave(this.#ncp);
  }

  /** Only while Thread is stopped: a node that dropped its copy on the mesh would stay behind when the others move. */
  clearPending(): Promise<void> {
    return this.#ncp.runAcrossResets((session) => this.#dropPending(session));
  }

  /**
   * Has the leader spread a pending dataset. The changes need a delay. Other gaps are filled from the active dataset,
   * and missing timestamps are made.
   */
  async propose(changes: Changes, { mayReplace, withinMs }: Proposal): Promise<{ isNew: boolean }> {
    const ncp = this.#ncp;
    const deadline = ncp.clock.now() + withinMs;
    const timeToSpare = (): number => deadline - LEADER_TIME_MS - ncp.clock.now();
    let sent: { tlvs: Buffer; isNew: boolean } | undefined;
    const { isNew } = await ncp.runAcrossResets(async (session) => {
      let earlier = await readPendingDataset(session);
      let active = await readDataset(ncp, session);
      // The leader has taken it just before a reset, and it may even have applied since.
      if (sent && isSameDataset(earlier.length > 0 ? activePart(earlier) : active, sent.tlvs)) return sent;
      const given = changes(active);
      const { delay, pendingTimestamp, activeTimestamp } = decodeDataset(given);
      if (delay === undefined) throw invalid("a pending dataset needs a delay");
      if (timeToSpare() < 0) throw new WpanError("Busy", "the NCP was busy for too long; nothing has changed");
      await this.#requireAttached(session, timeToSpare());

      // Attaching may have brought newer datasets.
      active = await readDataset(ncp, session);
      earlier = await readPendingDataset(session);
      if (earlier.length > 0 && !mayReplace) throw new WpanError("Duplicated", "there is a pending dataset already");
      if (pendingTimestamp !== undefined && pendingTimestamp <= (decodeDataset(earlier).pendingTimestamp ?? -1n))
        throw new WpanError("InvalidState", "the pending timestamp must be newer than the present pending dataset's");
      const stamp = { activeTimestamp: activeTimestamp ?? timestampAfter(active) };
      const tlvs = encodeDataset(stamp, activePart(applyChanges(active, given)));
      this.#checkComplete(tlvs);
      checkMovable(tlvs);
      checkSupersedes(tlvs, active, "InvalidState");
      await withdrawChannelRequest(ncp, session);
      sent = { tlvs, isNew: earlier.length === 0 };
      await schedule(ncp, session, tlvs, delay, earlier, { pendingTimestamp, deadline });
      return sent;
    });
    return { isNew };
  }

  /** Returns the milliseconds until the dataset applies. */
  async attachAllNodesTo(tlvs: Buffer): Promise<number> {
    const ncp = this.#ncp;
    const isDone = await ncp.run(async (session) => {
      this.#checkComplete(tlvs);
      const active = await readDataset(ncp, session);
      if (!ncp.facts.commissioned) return this.#store(session, tlvs).then(() => true);
      if (isSameDataset(tlvs, active)) return !isAttached(ncp.facts.role);
      checkMovable(tlvs);
      checkSupersedes(tlvs, active);
      return false;
    });
    if (isDone) return 0;
    if (!ncp.isRunning) await attach(ncp);
    await untilAttached(ncp, await ncp.ready(), ATTACH_WAIT_MS);
    return ncp.run((session) => this.#migrate(session, tlvs));
  }

  async #migrate(session: Session, tlvs: Buffer): Promise<number> {
    const ncp = this.#ncp;
    await withdrawChannelRequest(ncp, session);
    const earlier = await readPendingDataset(session);
    const active = await readDataset(ncp, session);
    if (!isSameDataset(tlvs, active)) return schedule(ncp, session, tlvs, MIGRATION_DELAY_MS, earlier);
    if (earlier.length === 0) return 0;
    // The network is about to leave this dataset, and only a newer one can keep it there.
    const renewed = encodeDataset({ activeTimestamp: timestampAfter(active) }, tlvs);
    return schedule(ncp, session, renewed, MIGRATION_DELAY_MS, earlier);
  }

  #requireStopped(what: string): void {
    if (this.#ncp.isRunning)
      throw new WpanError("InvalidState", `${what} cannot change while Thread runs; stop it first`);
  }

  /** A node that has just been started or reset gets some time. */
  async #requireAttached(session: Session, ms: number): Promise<void> {
    const ncp = this.#ncp;
    const error = (): WpanError =>
      new WpanError("InvalidState", "the node is not attached, so it cannot reach the leader; try again once it is");
    if (!ncp.isRunning) throw error();
    await ncp.until(() => isAttached(ncp.facts.role), session, ms, error);
  }

  async #dropPending(session: Session): Promise<void> {
    if ((await readPendingDataset(session)).length === 0) return;
    this.#requireStopped("this node's own pending dataset");
    await session.set(P.pendingDataset, []);
  }

  #check(tlvs: Buffer): void {
    if (activePart(tlvs).length === 0) throw invalid("the dataset is empty; to forget the network, leave it");
    const { channel } = checkFields(decodeDataset(tlvs));
    if (channel !== undefined) usableChannels(this.#ncp, [channel]);
  }

  #checkComplete(tlvs: Buffer): void {
    this.#check(tlvs);
    const missing = missingFields(decodeDataset(tlvs));
    if (missing.length > 0)
      throw invalid(`the whole network needs a complete dataset, but this one lacks ${missing.join(", ")}`);
    if (activePart(tlvs).length < tlvs.length) {
      throw invalid("the dataset holds a pending timestamp or a delay; give an active dataset, which has neither");
    }
  }

  async #store(session: Session, tlvs: Buffer, change?: Partial<Wanted>): Promise<void> {
    const ncp = this.#ncp;
    try {
      await replaceDataset(ncp, session, tlvs, { overwrite: false, ...change });
    } catch (error) {
      throw hasCode(error, "NcpInvalidArgument") ? invalid("the firmware finds a TLV of the dataset invalid") : error;
    }
    ncp.update({ joining: "no" });
    await ncp.inBackground("store the dataset", (later) => rememberDataset(ncp, later));
  }
}
