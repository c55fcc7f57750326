import { coalesce } from "../../../base/async.js";
import { invalid, isRefusal } from "../../../base/errors.js";
import { Recent } from "../../../base/recent.js";
import { decode, fields, u64, u8, type ValueOf } from "../../../radio/spinel/codec.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { Status } from "../../../radio/spinel/status.js";
import { checkDiscerner, checkPskd, type JoinerId } from "../../../thread/commissioning.js";
import { checkNetworkName, EXTENDED_PAN_ID_LENGTH } from "../../../thread/dataset.js";
import type { Ncp } from "../../ncp/ncp.js";
import { CommissionerState, CommissionerTerm } from "./commissioner-term.js";

const KEPT_REPORTS = 64;
/** Nearly 25 days. Scripts give a huge time for "no limit", which overflows the firmware's timer and may end at once. */
const MAX_JOINER_SECONDS = 2_147_000;
export const discernerId = fields({ length: u8, value: u64 });

export function idBytes(id: JoinerId): Buffer {
  if (id === "any") return Buffer.alloc(0);
  if (!Buffer.isBuffer(id)) return discernerId.write(checkDiscerner(id));
  if (id.length !== 8) throw invalid(`an EUI-64 has 8 bytes, not ${id.length}`);
  return id;
}

export function joinerIdOf(bytes: Buffer): JoinerId {
  if (bytes.length === 0) return "any";
  return bytes.length === 8 ? bytes : decode(discernerId, bytes);
}

/** Whether `addJoiner` failed because the firmware's list has no more room. */
export function isFull(error: unknown): boolean {
  return isRefusal(error) && error.spinelStatus === Status.noMemory;
}

export interface Joiner {
  id: JoinerId;
  pskd: string;
  msLeft: number;
}

/** The NCP's own commissioner, and the reports that its queries bring. */
export class Commissioner {
  readonly energyReports = new Recent<ValueOf<typeof P.energyReport.codec>>(KEPT_REPORTS);
  readonly panIdConflicts = new Recent<ValueOf<typeof P.panIdConflict.codec>>(KEPT_REPORTS);

  readonly #term: CommissionerTerm;
  #isBorrowed = false;

  constructor(private readonly ncp: Ncp) {
    this.#term = new CommissionerTerm(ncp);
    ncp.client.observeInserted(P.energyReport, (report) => this.energyReports.add(report));
    ncp.client.observeInserted(P.panIdConflict, (conflict) => this.panIdConflicts.add(conflict));
  }

  readonly state: () => Promise<"disabled" | "petitioning" | "active"> = coalesce(async () => {
    const state = await this.ncp.read(P.commissionerState);
    if (state === CommissionerState.petition) return "petitioning";
    return state === CommissionerState.active ? "active" : "disabled";
  });

  async joiners(): Promise<Joiner[]> {
    const entries = await this.ncp.read(P.joiners);
    return entries.map(({ id, pskd, timeout }) => ({ id: joinerIdOf(id), pskd, msLeft: timeout }));
  }

  /** Starts the commissioner for one task. See `release`. */
  borrow(): Promise<void> {
    return this.#run(async (session) => {
      if ((await session.get(P.commissionerState)) === CommissionerState.disabled && !this.#term.isOn)
        this.#isBorrowed = true;
      await this.#term.start(session);
    });
  }

  /** Stops a commissioner that only `borrow` has started, unless it has joiners to wait for. */
  async release(): Promise<void> {
    if (!this.#isBorrowed) return;
    await this.#run(async (session) => {
      const joiners = (await session.getIfSupported(P.joiners)) ?? [];
      if (!this.#isBorrowed || joiners.length > 0) return;
      this.#isBorrowed = false;
      await this.#term.stop(session);
    });
  }

  start(): Promise<void> {
    this.#isBorrowed = false;
    return this.#run((session) => this.#term.start(session));
  }

  stop(): Promise<void> {
    // If a reset cuts this short, the joiners must not be let in again.
    this.#term.forget();
    return this.#run((session) => this.#term.stop(session));
  }

  addJoiner(id: JoinerId, timeout: number, pskd: string): Promise<void> {
    if (timeout === 0) throw invalid("a joiner with 0 seconds would expire at once; give the time that it has to join");
    const seconds = Math.min(timeout, MAX_JOINER_SECONDS);
    return this.#run((session) => this.#term.admit(session, idBytes(id), seconds, checkPskd(pskd)));
  }

  removeJoiner(id: JoinerId, timeout: number): Promise<void> {
    return this.#run((session) => this.#term.dismiss(session, idBytes(id), timeout));
  }

  /** As `removeJoiner`, but one that is not on the list is no error. */
  async forgetJoiner(id: JoinerId): Promise<void> {
    await this.removeJoiner(id, 0).catch((error: unknown) => {
      if (!isRefusal(error) || error.spinelStatus !== Status.itemNotFound) throw error;
    });
  }

  announce(request: ValueOf<typeof P.announceBegin.codec>): Promise<void> {
    return this.#run((session) => session.set(P.announceBegin, request));
  }

  queryEnergy(query: ValueOf<typeof P.energyQuery.codec>): Promise<void> {
    this.energyReports.clear();
    return this.#run((session) => session.set(P.energyQuery, query));
  }

  queryPanId(query: ValueOf<typeof P.panIdQuery.codec>): Promise<void> {
    this.panIdConflicts.clear();
    return this.#run((session) => session.set(P.panIdQuery, query));
  }

  generatePskc(passphrase: string, networkName: string, extendedPanId: Buffer): Promise<Buffer> {
    const length = Buffer.byteLength(passphrase);
    if (length < 6 || length > 255) throw invalid(`a passphrase has 6 to 255 bytes, not ${length}`);
    if (extendedPanId.length !== EXTENDED_PAN_ID_LENGTH) throw invalid("an extended PAN ID has 8 bytes");
    checkNetworkName(networkName);
    return this.ncp.run(
      async (session) => (await session.set(P.generatePskc, { passphrase, networkName, extendedPanId })).value,
    );
  }

  async #run(step: (session: Session) => Promise<unknown>): Promise<void> {
    await this.ncp.run(step);
  }
}
