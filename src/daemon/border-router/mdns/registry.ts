// What the mesh's devices have registered, by name. A name's key and its addresses or service come and go separately.
import { WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { type Name, nameKey } from "../../../thread/dns-name.js";
import { formatAddress } from "../../../thread/ipv6.js";
import type { Avahi } from "./avahi.js";
import { Publication } from "./publication.js";
import type { MdnsRecord } from "./records.js";

/** Both are within Avahi's defaults, objects-per-client-max and entries-per-entry-group-max. */
export const MAX_NAMES = 1000;
const MAX_RECORDS_PER_NAME = 32;
/** The firmware's heap use for each name, without its record data, as measured on OpenThread's simulation build. */
const FIRMWARE_BYTES_PER_NAME = 200;

const PARTS = ["key", "host", "service"] as const;
export type Part = (typeof PARTS)[number];
export type Records = readonly MdnsRecord[];

/** A device that has registered by SRP. Its name comes from the air: show it only as text. */
export interface SrpHost {
  /** Without `.local`. */
  readonly name: string;
  /** Those that are published, so none that is link-local or mesh-local. */
  readonly addresses: string[];
}

interface Entry {
  readonly name: Name;
  parts: Partial<Record<Part, Records>>;
  readonly publication: Publication;
}

export class Registry {
  /** A name has been published or withdrawn, or that has failed. */
  readonly settled = new Topic<Name>();
  readonly #entries = new Map<string, Entry>();

  constructor(
    private readonly avahi: Avahi,
    private readonly interfaceIndex: number,
  ) {}

  get(name: Name, part: Part): Records | undefined {
    return this.#entries.get(nameKey(name))?.parts[part];
  }

  statusOf(name: Name): Publication["status"] {
    return this.#entries.get(nameKey(name))?.publication.status ?? "done";
  }

  /** How many names that have this part are published. */
  count(part: Part): number {
    return [...this.#entries.values()].filter(({ parts, publication }) => parts[part] && publication.status === "done")
      .length;
  }

  get hosts(): SrpHost[] {
    return [...this.#entries.values()].flatMap(({ name, parts: { host }, publication }) =>
      host && publication.status === "done"
        ? [{ name: name.slice(0, -1).join("."), addresses: host.map(({ data }) => formatAddress(data)) }]
        : [],
    );
  }

  /** Estimates how much of the firmware's heap these registrations take. Spinel cannot read it. */
  get firmwareBytes(): number {
    const entries = [...this.#entries.values()];
    const records = entries.flatMap(({ parts }) => [...(parts.host ?? []), ...(parts.service ?? [])]);
    return records.reduce((sum, { data }) => sum + data.length, FIRMWARE_BYTES_PER_NAME * entries.length);
  }

  /** Undefined withdraws the part. Past a limit it throws, and changes nothing. */
  set(name: Name, part: Part, records: Records | undefined): void {
    const key = nameKey(name);
    const known = this.#entries.get(key);
    if (!known && !records) return;
    if (!known && this.#entries.size >= MAX_NAMES) throw new WpanError("Busy", `there are ${MAX_NAMES} names already`);
    const parts = { ...known?.parts, [part]: records };
    const all = PARTS.flatMap((each) => parts[each] ?? []);
    if (all.length > MAX_RECORDS_PER_NAME)
      throw new WpanError("Busy", `a name has at most ${MAX_RECORDS_PER_NAME} records, not ${all.length}`);
    const publication =
      known?.publication ?? new Publication(this.avahi, this.interfaceIndex, () => this.settled.emit(name));
    if (PARTS.some((each) => parts[each])) this.#entries.set(key, { name, parts, publication });
    else this.#entries.delete(key);
    publication.set(all);
  }

  stop(): void {
    for (const { publication } of this.#entries.values()) publication.stop();
  }
}
