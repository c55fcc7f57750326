// The latest lease, kept over restarts so that the mesh keeps its addresses.
import { bytes, type Check, optional, record, text, upTo } from "../../../base/check.js";
import type { Clock } from "../../../base/clock.js";
import { formatPrefix, parsePrefix, type Prefix } from "../../../thread/ipv6.js";
import type { Format, StateFile } from "../../ncp/state-file.js";
import type { Store } from "../../ncp/store.js";
import type { Lease } from "./lease.js";

/** Times are in seconds since 1970. */
interface Binding {
  serverId: Buffer;
  subnet: string;
  savedAt: number;
  preferredUntil: number;
  validUntil: number;
}

/** The prefix outlives its binding, as the one to ask for next time. */
interface Stored {
  prefix?: string;
  binding?: Binding;
}

const prefix: Check<string> = (value) => formatPrefix(parsePrefix(text(value)));
const time = upTo(Number.MAX_SAFE_INTEGER);

const FORMAT: Format<Stored> = {
  version: 1,
  initial: { prefix: undefined, binding: undefined },
  check: record<Stored>({
    prefix: optional(prefix),
    binding: optional(
      record<Binding>({ serverId: bytes, subnet: prefix, savedAt: time, preferredUntil: time, validUntil: time }),
    ),
  }),
};

export class StoredLease {
  readonly #file: StateFile<Stored>;

  constructor(
    store: Store,
    private readonly clock: Clock,
  ) {
    this.#file = store.preferences("lease", FORMAT);
  }

  get prefix(): Prefix | undefined {
    const { prefix } = this.#file.value;
    return prefix === undefined ? undefined : parsePrefix(prefix);
  }

  /** The lease, if it is still valid. It is due for a Rebind. */
  load(): Lease | undefined {
    const [{ binding }, delegated, now, date] = [this.#file.value, this.prefix, this.clock.now(), Date.now() / 1000];
    // A board with no real-time clock can start in the past, and then cannot tell what is left of the lease.
    if (!binding || !delegated || date < binding.savedAt || date >= binding.validUntil) return undefined;
    const onClock = (seconds: number): number => now + 1000 * (seconds - date);
    return {
      serverId: binding.serverId,
      delegated,
      subnet: parsePrefix(binding.subnet),
      renewAt: now,
      rebindAt: now,
      preferredUntil: onClock(binding.preferredUntil),
      validUntil: onClock(binding.validUntil),
    };
  }

  /** To spare the flash memory, a renewal is written only once the stored lease has used up a quarter of its time. */
  save(lease: Lease): void {
    const [stored, now] = [this.load(), this.clock.now()];
    const isSame =
      stored?.serverId.equals(lease.serverId) &&
      (["delegated", "subnet"] as const).every((name) => formatPrefix(stored[name]) === formatPrefix(lease[name]));
    const isRecent = (name: "preferredUntil" | "validUntil"): boolean =>
      stored !== undefined && stored[name] <= lease[name] && stored[name] - now >= 0.75 * (lease[name] - now);
    if (isSame && isRecent("validUntil") && isRecent("preferredUntil")) return;
    const dateOf = (time: number): number => Math.floor((Date.now() + time - now) / 1000);
    this.#file.updateOrWarn({
      prefix: formatPrefix(lease.delegated),
      binding: {
        serverId: lease.serverId,
        subnet: formatPrefix(lease.subnet),
        savedAt: dateOf(now),
        preferredUntil: dateOf(lease.preferredUntil),
        validUntil: dateOf(lease.validUntil),
      },
    });
  }

  forgetBinding(): void {
    this.#file.updateOrWarn({ binding: undefined });
  }
}
