import { isRefusal } from "../../base/errors.js";
import type { List } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import { isTransient } from "../../radio/spinel/status.js";
import type { Ncp } from "../ncp/ncp.js";

/** The host's entries in one of the NCP's address tables, which does not say whose each entry is. */
export class HostEntries<Entry> {
  readonly #ours = new Set<string>();
  /** Logged already. They are tried again when room is made, or after a reset. */
  readonly #refused = new Set<string>();

  constructor(
    private readonly ncp: Ncp,
    private readonly table: List<Entry, Entry, string>,
    private readonly addressOf: (entry: Entry) => string,
  ) {
    ncp.follow(table);
  }

  /** The entries that the firmware made. */
  ofFirmware(): Entry[] {
    return this.#entries().filter((entry) => !this.#ours.has(this.addressOf(entry)));
  }

  /**
   * Removes what an earlier run left, or it would pass for the firmware's. The firmware refuses to give up its own
   * entries, which is the only way to tell them apart.
   */
  async purge(session: Session): Promise<void> {
    this.#refused.clear();
    const present = (await session.get(this.table)).map(this.addressOf);
    for (const address of this.#ours) if (!present.includes(address)) this.#ours.delete(address);
    for (const address of present.filter((address) => !this.#ours.has(address))) await this.#remove(session, address);
  }

  /** Makes our part of the table equal to `entries`. A refusal is thrown for the address `vital`, else logged. */
  async hold(session: Session, entries: Entry[], vital?: string): Promise<void> {
    const wanted = new Set(entries.map(this.addressOf));
    const stale = [...this.#ours].filter((address) => !wanted.has(address));
    const removed: string[] = [];
    let refusal: Error | undefined;
    for (const address of stale) {
      const error = await this.#remove(session, address);
      if (error) refusal = error;
      else removed.push(address);
    }
    for (const address of this.#refused) if (removed.length > 0 || !wanted.has(address)) this.#refused.delete(address);
    const present = new Set(this.#entries().map(this.addressOf));
    const missing = entries.filter((entry) => {
      const address = this.addressOf(entry);
      return !present.has(address) && (address === vital || !this.#refused.has(address));
    });
    try {
      for (const entry of missing) await this.#insert(session, entry, vital);
    } finally {
      // A stale entry stays ours until the table shows that it is gone.
      if (removed.length + missing.length > 0) await session.retrying.get(this.table);
      for (const address of removed) this.#ours.delete(address);
    }
    if (refusal) throw refusal;
  }

  #entries(): Entry[] {
    return this.ncp.client.latest(this.table) ?? [];
  }

  /** Returns a transient refusal. Any other means that the entry is gone, or has become the firmware's own. */
  async #remove(session: Session, address: string): Promise<Error | undefined> {
    try {
      await session.remove(this.table, address);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (isTransient(error)) return error;
    }
    return undefined;
  }

  async #insert(session: Session, entry: Entry, vital?: string): Promise<void> {
    const address = this.addressOf(entry);
    this.#ours.add(address);
    try {
      await session.insert(this.table, entry);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      this.#ours.delete(address);
      if (address === vital) throw error;
      this.#refused.add(address);
      this.ncp.log.warn(`${address} will not work on the mesh: ${error.message}`);
    }
  }
}
