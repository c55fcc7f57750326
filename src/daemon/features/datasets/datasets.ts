import { hasCode, invalid } from "../../../base/errors.js";
import type { Session } from "../../../radio/spinel/session.js";
import { activePart, decodeDataset, encodeDataset, isSameDataset, missingFields } from "../../../thread/dataset.js";
import type { Core } from "../../core.js";
import { readDataset, readPendingDataset, rememberDataset, replaceDataset } from "../../ncp/dataset.js";
import { attach } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { checkFields, usableChannels } from "../../ncp/presets.js";
import { untilAttached } from "../../ncp/provisioning.js";
import { isAttached } from "../../ncp/state.js";
import { checkMovable, schedule, timestampAfter, withdrawChannelRequest } from "./pending.js";

/** The least that a leader allows for a new key, and time enough for sleepy nodes to hear of it. */
const MIGRATION_DELAY_MS = 300_000;
const ATTACH_WAIT_MS = 50_000;

/** The leader's own rule, applied early to give the reason. */
function checkSupersedes(tlvs: Buffer, active: Buffer): void {
  const [next, present] = [decodeDataset(tlvs), decodeDataset(active)];
  const keepsKey = present.networkKey && next.networkKey?.equals(present.networkKey);
  if (keepsKey && (next.activeTimestamp ?? 0n) <= (present.activeTimestamp ?? -1n)) {
    throw invalid("a dataset that keeps the network key needs a newer active timestamp than the network has");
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

  async #store(session: Session, tlvs: Buffer): Promise<void> {
    const ncp = this.#ncp;
    try {
      await replaceDataset(ncp, session, tlvs, { overwrite: false });
    } catch (error) {
      throw hasCode(error, "NcpInvalidArgument") ? invalid("the firmware finds a TLV of the dataset invalid") : error;
    }
    ncp.update({ joining: "no" });
    await ncp.inBackground("store the dataset", (later) => rememberDataset(ncp, later));
  }
}
