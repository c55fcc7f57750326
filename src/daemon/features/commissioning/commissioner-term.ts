// The NCP keeps its commissioner and the joiners in RAM. We keep a copy, in memory only, to bring them back after a reset.
import { sleep } from "../../../base/async.js";
import type { Cancel } from "../../../base/clock.js";
import { hasCode, isRefusal, messageOf, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { Status } from "../../../radio/spinel/status.js";
import { lookForMark } from "../../ncp/mark.js";
import type { Ncp } from "../../ncp/ncp.js";
import { isAttached } from "../../ncp/state.js";

export const CommissionerState = { disabled: 0, petition: 1, active: 2 } as const;

/** The firmware announces neither the commissioner's state nor its joiners, so both are polled. */
const PETITION_POLL_MS = 50;
const CHECK_MS = 10_000;
const PETITION_TIMEOUT_MS = 9000;
/** Enough to outlast the 50 s for which a leader may hold the place for our earlier session. */
const MAX_RESTORE_ATTEMPTS = 8;

interface Admission {
  id: Buffer;
  pskd: string;
  endsAt: number;
}

/** Keeps the commissioner and its joiners from `start` to `stop`, across any resets of the NCP. */
export class CommissionerTerm {
  #isOn = false;
  /** By the joiner's ID in hex. */
  readonly #admissions = new Map<string, Admission>();
  /** `unsure` after a recovery, which may or may not have followed a reset. */
  #inNcp: "whole" | "unsure" | "lost" = "whole";
  #failedRestores = 0;
  #cancelCheck: Cancel | undefined;

  constructor(private readonly ncp: Ncp) {
    ncp.restorers.push(() => {
      if (this.#isOn && this.#inNcp === "whole") this.#inNcp = "unsure";
      return Promise.resolve();
    });
    let wasAssociated = false;
    ncp.changed.on(() => {
      const isAssociated = ncp.state === "associated";
      if (!isAssociated) this.#cancelCheck?.();
      else if (!wasAssociated) this.#checkIn(0);
      wasAssociated = isAssociated;
    });
    ncp.store.changed.on(() => {
      const { overwrite, down } = ncp.store.wanted;
      if (overwrite || down) this.forget();
    });
  }

  get isOn(): boolean {
    return this.#isOn;
  }

  /** Returns once the leader has accepted the petition. A commissioner that runs already is left as it is. */
  async start(session: Session): Promise<void> {
    await this.#restore(session);
    if ((await this.#petition(session)) === "started") this.#admissions.clear();
    this.#begin();
  }

  async stop(session: Session): Promise<void> {
    await session.set(P.commissionerState, CommissionerState.disabled).catch((error: unknown) => {
      // Firmware refuses to stop a stopped commissioner: older builds as an invalid state.
      if (!hasCode(error, "Already", "InvalidState")) throw error;
    });
    this.forget();
  }

  async admit(session: Session, id: Buffer, seconds: number, pskd: string): Promise<void> {
    await this.#restore(session);
    await session.insert(P.joiners, { id, timeout: seconds, pskd }).catch((error: unknown) => {
      if (!isRefusal(error) || error.code !== "InvalidState") throw error;
      const message = 'the commissioner is not running; start it with "wpanctl commissioner start"';
      throw new WpanError(error.code, message, error.spinelStatus);
    });
    this.#admissions.set(id.toString("hex"), { id, pskd, endsAt: this.ncp.clock.now() + 1000 * seconds });
    this.#begin();
  }

  /** The firmware removes a joiner at once, whatever `seconds` says. */
  async dismiss(session: Session, id: Buffer, seconds: number): Promise<void> {
    const key = id.toString("hex");
    await session.remove(P.joiners, { id, timeout: seconds }).catch((error: unknown) => {
      const awaitsRestore = this.#inNcp !== "whole" && this.#admissions.has(key);
      if (!awaitsRestore || !isRefusal(error)) throw error;
    });
    this.#admissions.delete(key);
  }

  #begin(): void {
    this.#isOn = true;
    this.#checkIn(CHECK_MS);
  }

  /** Drops our copy, so that the commissioner is not restored after the next reset. */
  forget(): void {
    [this.#isOn, this.#inNcp, this.#failedRestores] = [false, "whole", 0];
    this.#admissions.clear();
    this.#cancelCheck?.();
  }

  async #petition(session: Session): Promise<"started" | "running"> {
    const { ncp } = this;
    let state = await session.get(P.commissionerState);
    if (state === CommissionerState.active) return "running";
    if (!isAttached(ncp.facts.role))
      throw new WpanError("InvalidState", "a commissioner needs a network; form, join or attach first");
    if (state === CommissionerState.disabled) await session.set(P.commissionerState, CommissionerState.active);
    const deadline = ncp.clock.now() + PETITION_TIMEOUT_MS;
    while ((state = await session.retrying.get(P.commissionerState)) === CommissionerState.petition) {
      if (ncp.clock.now() >= deadline) {
        await session.retrying.set(P.commissionerState, CommissionerState.disabled);
        throw new WpanError("Timeout", "the leader did not answer the commissioner's petition; try again");
      }
      await sleep(ncp.clock, PETITION_POLL_MS, session.signal);
    }
    if (state === CommissionerState.active) return "started";
    throw new WpanError("Busy", "the leader refused the petition; stop the network's other commissioner first");
  }

  async #restore(session: Session): Promise<void> {
    if (this.#inNcp === "whole") return;
    if (this.#inNcp === "unsure" && (await session.get(P.commissionerState)) === CommissionerState.active) {
      this.#inNcp = "whole";
      return;
    }
    this.#inNcp = "lost";
    if (!isAttached(this.ncp.facts.role))
      throw new WpanError("InvalidState", "the commissioner waits for the node to attach again; try again shortly");
    await this.#petition(session);
    for (const [key, { id, pskd, endsAt }] of this.#admissions) {
      const timeout = Math.floor((endsAt - this.ncp.clock.now()) / 1000);
      if (timeout > 0) await session.retrying.insert(P.joiners, { id, timeout, pskd });
      else this.#admissions.delete(key);
    }
    [this.#inNcp, this.#failedRestores] = ["whole", 0];
    this.ncp.log.notice(`the commissioner is back, with ${this.#admissions.size} joiner(s)`);
  }

  /** Drops from our copy what the firmware has ended by itself, such as the entry of a joiner that has come in. */
  async #follow(session: Session): Promise<void> {
    const state = await session.getIfSupported(P.commissionerState);
    // Firmware before mid-2020 cannot list its joiners.
    const joiners = await session.getIfSupported(P.joiners);
    // Those answers would be the same after a reset whose announcement was lost.
    if ((await lookForMark(session)) === "wiped") {
      this.ncp.client.resets.emit(Status.resetUnknown);
      return;
    }
    if (state !== CommissionerState.active) this.forget();
    for (const [key, admission] of this.#admissions) {
      const msLeft = joiners ? joiners.find(({ id }) => id.equals(admission.id))?.timeout : Infinity;
      admission.endsAt = Math.min(admission.endsAt, this.ncp.clock.now() + (msLeft ?? 0));
      if (admission.endsAt <= this.ncp.clock.now()) this.#admissions.delete(key);
    }
  }

  /** Schedules the next check. There are none while the node is detached; attaching starts them again. */
  #checkIn(ms: number): void {
    this.#cancelCheck?.();
    if (this.#isOn && this.ncp.state === "associated")
      this.#cancelCheck = this.ncp.clock.after(ms, () => void this.#check());
  }

  async #check(): Promise<void> {
    const { ncp } = this;
    try {
      await ncp.run(async (session) => {
        if (this.#isOn) await (this.#inNcp === "whole" ? this.#follow(session) : this.#restore(session));
      });
    } catch (error) {
      const isHopeless = this.#inNcp !== "whole" && ++this.#failedRestores >= MAX_RESTORE_ATTEMPTS;
      ncp.log[isHopeless ? "warn" : "info"](`cannot keep the commissioner running: ${messageOf(error)}`);
      if (isHopeless) this.forget();
    }
    this.#checkIn(CHECK_MS);
  }
}
