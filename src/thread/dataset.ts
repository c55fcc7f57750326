// Operational datasets as MeshCoP TLVs (Thread specification, section 8.10). Numbers are big-endian.
import { invalid } from "../base/errors.js";
import { channelsOf } from "./channels.js";
import { addressBytes, formatAddress } from "./ipv6.js";

export const MAX_DATASET_LENGTH = 254;
const MAX_NETWORK_NAME_BYTES = 16;
export const KEY_LENGTH = 16;
export const EXTENDED_PAN_ID_LENGTH = 8;
export const BROADCAST_PAN_ID = 0xffff;
/** One second as a dataset timestamp, whose low 16 bits are ticks and the authoritative bit. */
export const ONE_SECOND = 1n << 16n;

export interface DatasetFields {
  channel: number;
  panId: number;
  extendedPanId: Buffer;
  networkName: string;
  pskc: Buffer;
  networkKey: Buffer;
  /** The address of a /64. */
  meshLocalPrefix: string;
  securityPolicy: Buffer;
  /** Seconds << 16, ticks << 1, and the authoritative bit. */
  activeTimestamp: bigint;
  pendingTimestamp: bigint;
  /** Milliseconds. */
  delay: number;
  /** Channels of page 0. */
  channelMask: number[];
}

export type Dataset = Partial<DatasetFields>;

interface Field<T> {
  type: number;
  lengths: readonly [min: number, max: number];
  read(value: Buffer): T;
  write(value: T): Buffer;
}

function bytes(type: number, min: number, max: number = min): Field<Buffer> {
  return { type, lengths: [min, max], read: (value) => Buffer.from(value), write: (value) => value };
}

function bigEndian(value: number | bigint, length: number): Buffer {
  return Buffer.from(value.toString(16).padStart(2 * length, "0"), "hex");
}

function integer(type: number, length: number): Field<number> {
  return {
    type,
    lengths: [length, length],
    read: (value) => value.readUIntBE(0, length),
    write: (value) => bigEndian(value, length),
  };
}

function timestamp(type: number): Field<bigint> {
  return { type, lengths: [8, 8], read: (value) => value.readBigUInt64BE(), write: (value) => bigEndian(value, 8) };
}

const FIELDS: { [Name in keyof DatasetFields]: Field<DatasetFields[Name]> } = {
  // The byte in front of the channel is its page, always 0 at 2.4 GHz.
  channel: { ...integer(0, 3), read: (value) => value.readUInt16BE(1) },
  panId: integer(1, 2),
  extendedPanId: bytes(2, EXTENDED_PAN_ID_LENGTH),
  networkName: {
    type: 3,
    lengths: [0, MAX_NETWORK_NAME_BYTES],
    // The firmware keeps it as a C string, and neither Spinel nor D-Bus can carry a NUL.
    read: (value) => value.toString().replace(/\0.*/s, ""),
    write: (value) => Buffer.from(value),
  },
  pskc: bytes(4, KEY_LENGTH),
  networkKey: bytes(5, KEY_LENGTH),
  meshLocalPrefix: {
    type: 7,
    lengths: [8, 8],
    read: formatAddress,
    write: (text) => addressBytes(text).subarray(0, 8),
  },
  securityPolicy: bytes(12, 3, MAX_DATASET_LENGTH),
  activeTimestamp: timestamp(14),
  pendingTimestamp: timestamp(51),
  delay: integer(52, 4),
  // Each entry is a page, a length and a mask whose first bit is channel 0.
  channelMask: {
    type: 53,
    lengths: [6, MAX_DATASET_LENGTH],
    read: (value) => {
      const page0 = splitTlvs(value).get(0);
      return page0?.length === 4
        ? channelsOf(page0.readUInt32BE())
            .map((bit) => 31 - bit)
            .reverse()
        : [];
    },
    write: (channels) => {
      const mask = channels.reduce((bits, channel) => bits | (1 << (31 - channel)), 0) >>> 0;
      return Buffer.concat([Buffer.of(0, 4), bigEndian(mask, 4)]);
    },
  },
};

const FIELD_NAMES = Object.keys(FIELDS) as (keyof DatasetFields)[];

function checkLength(name: keyof DatasetFields, value: Buffer): Buffer {
  const [min, max] = FIELDS[name].lengths;
  if (value.length < min || value.length > max) {
    throw invalid(
      `the dataset's ${name} has ${value.length} bytes, but needs ${min === max ? min : `${min} to ${max}`}`,
    );
  }
  return value;
}

function checkTotal(tlvs: Buffer): Buffer {
  if (tlvs.length > MAX_DATASET_LENGTH) {
    throw invalid(`a dataset has at most ${MAX_DATASET_LENGTH} bytes, but this one has ${tlvs.length}`);
  }
  return tlvs;
}

function splitTlvs(tlvs: Buffer): Map<number, Buffer> {
  const values = new Map<number, Buffer>();
  for (let at = 0; at < tlvs.length;) {
    const type = tlvs.readUInt8(at);
    const end = at + 2 + (tlvs[at + 1] ?? 0);
    if (end > tlvs.length) throw invalid(`the dataset is cut short in TLV ${type}, at byte ${at}`);
    if (values.has(type)) throw invalid(`the dataset holds TLV ${type} twice`);
    values.set(type, tlvs.subarray(at + 2, end));
    at = end;
  }
  return values;
}

function joinTlvs(values: Iterable<[number, Buffer]>): Buffer {
  return checkTotal(Buffer.concat([...values].flatMap(([type, value]) => [Buffer.of(type, value.length), value])));
}

export function decodeDataset(tlvs: Buffer): Dataset {
  const values = splitTlvs(checkTotal(tlvs));
  return Object.fromEntries(
    FIELD_NAMES.flatMap((name) => {
      const value = values.get(FIELDS[name].type);
      return value ? [[name, FIELDS[name].read(checkLength(name, value))]] : [];
    }),
  );
}

function writeField<Name extends keyof DatasetFields>(name: Name, value: DatasetFields[Name]): Buffer {
  return checkLength(name, FIELDS[name].write(value));
}

/** Writes `fields` over `base`, whose other TLVs, known or not, stay as they are. */
export function encodeDataset(fields: Dataset, base: Buffer = Buffer.alloc(0)): Buffer {
  const values = splitTlvs(base);
  for (const name of FIELD_NAMES) {
    const value = fields[name];
    if (value !== undefined) values.set(FIELDS[name].type, writeField(name, value));
  }
  return joinTlvs(values);
}

/** The TLVs of `base`, with those of `changes` written over them. */
export function mergeDatasets(base: Buffer, changes: Buffer): Buffer {
  return joinTlvs(new Map([...splitTlvs(base), ...splitTlvs(changes)]));
}

/** Compares two datasets, ignoring the order of their TLVs. */
export function isSameDataset(one: Buffer, other: Buffer): boolean {
  const values = splitTlvs(other);
  return one.length === other.length && [...splitTlvs(one)].every(([type, value]) => values.get(type)?.equals(value));
}

/** Leaves out the two TLVs that only a pending dataset has. */
export function activePart(tlvs: Buffer): Buffer {
  return joinTlvs(
    [...splitTlvs(tlvs)].filter(([type]) => ![FIELDS.pendingTimestamp.type, FIELDS.delay.type].includes(type)),
  );
}

/** The TLVs that `decodeDataset` has no field for. */
export function unknownTlvs(tlvs: Buffer): { type: number; value: Buffer }[] {
  return [...splitTlvs(tlvs)]
    .filter(([type]) => FIELD_NAMES.every((name) => FIELDS[name].type !== type))
    .map(([type, value]) => ({ type, value }));
}

/** The fields that a complete active dataset needs, and this one lacks. */
export function missingFields(dataset: Dataset): (keyof DatasetFields)[] {
  return FIELD_NAMES.filter((name) => name !== "pendingTimestamp" && name !== "delay" && dataset[name] === undefined);
}

export function checkNetworkName(name: string): string {
  const length = Buffer.byteLength(name);
  if (length === 0 || length > MAX_NETWORK_NAME_BYTES) {
    throw invalid(`a network name has 1 to ${MAX_NETWORK_NAME_BYTES} bytes of UTF-8, but this one has ${length}`);
  }
  if (/\p{Cc}/u.test(name)) throw invalid("a network name cannot hold control characters");
  return name;
}
