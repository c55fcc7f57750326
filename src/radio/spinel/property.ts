// The kinds of row in the property table. What a row allows shows in its type.
import { array, type Codec, struct } from "./codec.js";
import type { CapabilityName } from "./constants.js";

export interface Traits {
  /** Holds a key, a PSKc, a PSKd or a dataset. */
  secret?: boolean;
  /** Without this capability the firmware lacks the property. */
  needs?: CapabilityName;
  /** For a write that the NCP answers only once a peer has. */
  timeoutMs?: number;
}

export interface Property<T = unknown> extends Traits {
  readonly id: number;
  /** The row's key in the table. */
  name: string;
  readonly codec: Codec<T>;
}

export interface Readable<T> extends Property<T> {
  readonly readable: true;
}

export interface Writable<T> extends Property<T> {
  readonly writable: true;
}

export interface List<T, Item, Key> extends Readable<T[]> {
  readonly item: Codec<Item>;
  readonly key: Codec<Key>;
}

/** Property names by ID, from every table that is loaded. Where two rows share an ID, the first one's name is used. */
const NAMES = new Map<number, string>();

export function propertyName(id: number): string {
  return NAMES.get(id) ?? `property 0x${id.toString(16)}`;
}

/** A property that the NCP only sends unsolicited, and that cannot be read. */
export function event<T>(id: number, codec: Codec<T>, traits: Traits = {}): Property<T> {
  return { id, name: propertyName(id), codec, ...traits };
}

export function readOnly<T>(id: number, codec: Codec<T>, traits?: Traits): Readable<T> {
  return { ...event(id, codec, traits), readable: true };
}

export function writeOnly<T>(id: number, codec: Codec<T>, traits?: Traits): Writable<T> {
  return { ...event(id, codec, traits), writable: true };
}

export function readWrite<T>(id: number, codec: Codec<T>, traits?: Traits): Readable<T> & Writable<T> {
  return { ...readOnly(id, codec, traits), writable: true };
}

/** Reads as structs of `entry`. INSERT carries one `item` and REMOVE one `key`, both without the struct. */
export function list<T, Item, Key>(
  id: number,
  entry: Codec<T>,
  item: Codec<Item>,
  key: Codec<Key>,
  traits?: Traits,
): List<T, Item, Key> {
  return { ...readOnly(id, array(struct(entry)), traits), item, key };
}

/** Names each row after its key. */
export function table<Rows extends Record<string, Property>>(rows: Rows): Rows {
  for (const [name, row] of Object.entries(rows)) {
    row.name = name;
    if (!NAMES.has(row.id)) NAMES.set(row.id, name);
  }
  return rows;
}
