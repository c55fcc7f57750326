import { isRefusal, type WpanError } from "../../base/errors.js";
import type { List, Writable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";

/** One of the NCP's local lists, and what we have put in it. */
export class LocalList<Entry, Item extends Key, Key> {
  #applied = new Map<string, Item>();

  constructor(
    private readonly list: List<Entry, Item, Key>,
    private readonly unlocked: Writable<boolean>,
    /** Whether inserting an item overwrites the old one with its key. If not, that is removed first. */
    private readonly overwrites: (item: Item, old: Item) => boolean = () => true,
  ) {}

  /** Takes over what an earlier run has left on the NCP. */
  adopt(items: Item[]): void {
    this.#applied = new Map(items.map((item) => [this.#keyOf(item), item]));
  }

  without(items: readonly Item[], key: Key): Item[] {
    return items.filter((item) => this.#keyOf(item) !== this.#keyOf(key));
  }

  withdrawAllBut(session: Session, items: readonly Item[]): Promise<void> {
    const stale = [...this.#applied].filter(
      ([key, old]) => !items.some((item) => this.#keyOf(item) === key && this.overwrites(item, old)),
    );
    return this.#edit(session, stale, async ([key, item]) => {
      await session.remove(this.list, item);
      this.#applied.delete(key);
    });
  }

  /** `verify` runs after each insertion and before the leader hears of it. If it throws, the item is removed again. */
  offer(
    session: Session,
    items: readonly Item[],
    onRefusal: (item: Item, error: WpanError) => void,
    verify?: (item: Item) => Promise<void>,
  ): Promise<void> {
    const missing = items.filter((item) => {
      const applied = this.#applied.get(this.#keyOf(item));
      return !applied || !this.list.item.write(applied).equals(this.list.item.write(item));
    });
    return this.#edit(session, missing, async (item) => {
      try {
        await session.insert(this.list, item);
        this.#applied.set(this.#keyOf(item), item);
        await verify?.(item).catch(async (error: unknown) => {
          if (isRefusal(error)) await session.remove(this.list, item);
          throw error;
        });
      } catch (error) {
        if (!isRefusal(error)) throw error;
        // The firmware may have dropped the entry that this one was to replace.
        this.#applied.delete(this.#keyOf(item));
        onRefusal(item, error);
      }
    });
  }

  #keyOf(key: Key): string {
    return this.list.key.write(key).toString("hex");
  }

  /** Locking again is what registers the changes with the leader. */
  async #edit<T>(session: Session, changes: T[], apply: (change: T) => Promise<void>): Promise<void> {
    if (changes.length === 0) return;
    await session.set(this.unlocked, true);
    try {
      for (const change of changes) await apply(change);
    } finally {
      await session.retrying.set(this.unlocked, false);
    }
  }
}
