import type { Cancel } from "../../../base/clock.js";
import { toWpanError, WpanError } from "../../../base/errors.js";
import { CLASS_INTERNET } from "../../../thread/dns-query.js";
import { ANY_PROTOCOL, type Avahi } from "./avahi.js";
import type { MdnsRecord } from "./records.js";

const Flag = { unique: 1, allowMultiple: 8, update: 64 };
const GroupState = { established: 2, collision: 3, failure: 4 };
/** Probing takes a second. Avahi never finishes it if the link loses a protocol meanwhile. */
const PROBE_LIMIT_MS = 15_000;
const RETRY_MS = 10_000;
/** By then Avahi has sent, and heard, all that it had queued. */
const ECHO_MS = 250;

function isSameSet(left: MdnsRecord, right: MdnsRecord | undefined): boolean {
  return left.name === right?.name && left.type === right.type;
}

function isSame(left: MdnsRecord, right: MdnsRecord | undefined): boolean {
  return isSameSet(left, right) && right?.data.equals(left.data) === true;
}

function hasSiblings(record: MdnsRecord, records: readonly MdnsRecord[]): boolean {
  return records.some((other) => other !== record && isSameSet(record, other));
}

/** The records of one name, published together as an Avahi entry group. After a failure it tries again. */
export class Publication {
  /** The error is `Duplicated` if somebody else has the name. */
  status: "busy" | "done" | WpanError = "done";
  #wanted: readonly MdnsRecord[] = [];
  #group: { path: string; records: readonly MdnsRecord[]; isEstablished: boolean; unfollow: Cancel } | undefined;
  #isQueued = false;
  /** Avahi hears its own packets, and takes one with a record's earlier data for another host's. */
  #mayHearEcho = false;
  #cancelTimer: Cancel | undefined;

  constructor(
    private readonly avahi: Avahi,
    private readonly interfaceIndex: number,
    private readonly onSettled: () => void,
  ) {}

  /** Replaces the records. An empty list withdraws the name. */
  set(records: readonly MdnsRecord[]): void {
    this.#wanted = records;
    this.status = "busy";
    this.stop();
    if (this.#isQueued) return;
    this.#isQueued = true;
    void this.avahi.turns.run(async () => {
      this.#isQueued = false;
      try {
        await this.#apply(this.#wanted);
      } catch (error) {
        this.#fail(toWpanError(error));
      }
    });
  }

  /** Cancels the timers only. Avahi withdraws the records itself when the connection closes. */
  stop(): void {
    this.#cancelTimer?.();
  }

  async #apply(records: readonly MdnsRecord[]): Promise<void> {
    const before = this.#group?.records ?? [];
    const changed = records.filter((record, at) => !isSame(record, before[at]));
    this.#mayHearEcho ||= changed.some(
      (record) => record.isUnique && before.some((old) => isSameSet(record, old) && !isSame(record, old)),
    );
    // An update in place needs no goodbye packet and no probing, but Avahi allows it only for a set of one record.
    const fitsInPlace =
      records.length === before.length &&
      records.every((record, at) => isSameSet(record, before[at])) &&
      changed.every((record) => record.isUnique && !hasSiblings(record, records));
    if (this.#group && fitsInPlace) {
      const { path } = Object.assign(this.#group, { records });
      for (const record of changed) await this.#add(path, record, Flag.unique | Flag.update);
    } else {
      // A group that is reset would have to wait a second before it probes again.
      await this.#free();
      if (records.length === 0) return void this.#settle("done");
      await this.#create(records);
    }
    if (this.#group?.isEstablished) this.#settle("done");
    else if (this.#group)
      this.#after(PROBE_LIMIT_MS, () => this.#fail(new WpanError("Timeout", "Avahi did not finish probing")));
  }

  async #create(records: readonly MdnsRecord[]): Promise<void> {
    const path = await this.avahi.call<string>("Server", "/", "EntryGroupNew");
    const unfollow = this.avahi.states.on((change) => change.path === path && this.#onState(change.state));
    this.#group = { path, records, isEstablished: false, unfollow };
    for (const record of records) {
      const isFirst = records.find((other) => isSameSet(record, other)) === record;
      // With allowMultiple from the start, Avahi would let a device add addresses to this host's own name.
      if (isFirst || !record.isUnique) await this.#add(path, record, record.isUnique ? Flag.unique : 0);
      if (record.isUnique && hasSiblings(record, records))
        await this.#add(path, record, Flag.unique | Flag.allowMultiple | (isFirst ? Flag.update : 0));
    }
    await this.avahi.call("EntryGroup", path, "Commit");
  }

  #add(path: string, { name, type, ttl, data }: MdnsRecord, flags: number): Promise<void> {
    const body = [this.interfaceIndex, ANY_PROTOCOL, flags, name, CLASS_INTERNET, type, ttl, data];
    return this.avahi.call("EntryGroup", path, "AddRecord", "iiusqquay", ...body);
  }

  #onState(state: number): void {
    if (state === GroupState.collision && this.#mayHearEcho) {
      this.#mayHearEcho = false;
      this.status = "busy";
      this.#free().catch(() => undefined);
      this.#after(ECHO_MS, () => this.set(this.#wanted));
    } else if (state === GroupState.collision)
      this.#fail(new WpanError("Duplicated", "another host on the LAN has that name"));
    else if (state === GroupState.failure) this.#fail(new WpanError("Failure", "Avahi has given up on it"));
    else if (state === GroupState.established && this.#group) {
      this.#group.isEstablished = true;
      this.#settle("done");
    }
  }

  async #free(): Promise<void> {
    const group = this.#group;
    this.#group = undefined;
    group?.unfollow();
    if (group) await this.avahi.call("EntryGroup", group.path, "Free");
  }

  #fail(error: WpanError): void {
    this.#free().catch(() => undefined);
    this.#settle(error);
  }

  #settle(status: "done" | WpanError): void {
    // A queued update supersedes this result.
    if (this.#isQueued || this.avahi.run.signal.aborted) return;
    this.status = status;
    this.stop();
    if (status !== "done") this.#after(RETRY_MS, () => this.set(this.#wanted));
    this.avahi.run.guard(this.onSettled);
  }

  #after(ms: number, action: () => void): void {
    this.stop();
    if (!this.#isQueued && !this.avahi.run.signal.aborted) this.#cancelTimer = this.avahi.clock.after(ms, action);
  }
}
