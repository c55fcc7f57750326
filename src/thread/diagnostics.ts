// Network diagnostic TLVs (Thread specification, section 10.11.4).
import { invalid } from "../base/errors.js";
import { ADDRESS_LENGTH, addressBytes, formatAddress } from "./ipv6.js";
import type { LinkMode } from "./node.js";

interface Format<T> {
  read(bytes: Buffer): T;
  write(value: T): Buffer;
}

const TYPE_LIST = 18;
/** In place of a length, it announces a length of two bytes. */
const EXTENDED_LENGTH = 0xff;
const ROUTER_MASK_LENGTH = 8;

function need(bytes: Buffer, length: number): Buffer {
  if (bytes.length < length) throw invalid("a diagnostic TLV is cut short");
  return bytes.subarray(0, length);
}

function mapped<Wire, T>(format: Format<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): Format<T> {
  return { read: (bytes) => from(format.read(bytes)), write: (value) => format.write(to(value)) };
}

/** Unsigned big-endian fields, each with its width in bits. Those whose names start with `_` are reserved. */
function bitFields<Name extends string>(
  widths: Record<Name, number>,
): Format<Record<Exclude<Name, `_${string}`>, number>> {
  const fields = Object.entries<number>(widths);
  const length = fields.reduce((sum, [, width]) => sum + width, 0) / 8;
  return {
    read(bytes) {
      const all = BigInt(`0x${need(bytes, length).toString("hex")}`);
      let shift = 8 * length;
      const values = fields.map(([name, width]): [string, number] => {
        shift -= width;
        return [name, Number(BigInt.asUintN(width, all >> BigInt(shift)))];
      });
      return Object.fromEntries(values.filter(([name]) => !name.startsWith("_"))) as Record<Name, number>;
    },
    write(values: Partial<Record<string, number>>) {
      const all = fields.reduce(
        (bits, [name, width]) => (bits << BigInt(width)) | BigInt.asUintN(width, BigInt(values[name] ?? 0)),
        0n,
      );
      return Buffer.from(all.toString(16).padStart(2 * length, "0"), "hex");
    },
  };
}

function listOf<T>(item: Format<T>, size: number): Format<T[]> {
  return {
    read: (bytes) =>
      Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => item.read(bytes.subarray(at * size))),
    write: (items) => Buffer.concat(items.map((value) => item.write(value))),
  };
}

const raw: Format<Buffer> = { read: (bytes) => Buffer.from(bytes), write: (value) => value };
const fixed = (length: number): Format<Buffer> =>
  mapped(
    raw,
    (bytes) => need(bytes, length),
    (value) => value,
  );
/** Some devices pad their text with NULs, which D-Bus cannot carry. */
const text = mapped(
  raw,
  (bytes) => bytes.toString().replaceAll("\0", ""),
  (value) => Buffer.from(value),
);
const unsigned = (bits: number): Format<number> =>
  mapped(
    bitFields({ value: bits }),
    ({ value }) => value,
    (value) => ({ value }),
  );

const connectivityFields = bitFields({
  parentPriority: 2,
  _reserved: 6,
  linkQuality3: 8,
  linkQuality2: 8,
  linkQuality1: 8,
  leaderCost: 8,
  idSequence: 8,
  activeRouters: 8,
  sedBufferSize: 16,
  sedDatagramCount: 8,
});
/** The last two fields are optional, and then mean one packet of 1280 bytes. */
const DEFAULT_BUFFERING = Buffer.of(0x05, 0x00, 1);
const connectivity: typeof connectivityFields = {
  ...connectivityFields,
  read(bytes) {
    const value = connectivityFields.read(Buffer.concat([bytes, DEFAULT_BUFFERING]));
    return { ...value, parentPriority: Number(BigInt.asIntN(2, BigInt(value.parentPriority))) };
  },
};

/** What one router knows of another. The qualities are 0 unless they are neighbours. */
export interface RouteEntry {
  routerId: number;
  qualityOut: number;
  qualityIn: number;
  cost: number;
}

const routeData = listOf(bitFields({ qualityOut: 2, qualityIn: 2, cost: 4 }), 1);
const route: Format<{ idSequence: number; routers: RouteEntry[] }> = {
  read(bytes) {
    const mask = need(bytes, 1 + ROUTER_MASK_LENGTH).readBigUInt64BE(1);
    const ids = Array.from({ length: 63 }, (_, id) => id).filter((id) => (mask >> BigInt(63 - id)) & 1n);
    const entries = routeData.read(need(bytes.subarray(1 + ROUTER_MASK_LENGTH), ids.length));
    const routers = entries.map((entry, at) => ({ routerId: ids[at] ?? 0, ...entry }));
    return { idSequence: bytes.readUInt8(0), routers };
  },
  write({ idSequence, routers }) {
    const head = Buffer.alloc(1 + ROUTER_MASK_LENGTH, idSequence);
    const mask = routers.reduce((bits, { routerId }) => bits | (1n << BigInt(63 - routerId)), 0n);
    head.writeBigUInt64BE(mask, 1);
    return Buffer.concat([head, routeData.write(routers.toSorted((left, right) => left.routerId - right.routerId))]);
  },
};

const childEntries = listOf(bitFields({ timeout: 5, quality: 2, childId: 9, mode: 8 }), 3);
/** A child ID of 0 would be the router itself. */
const childTable: typeof childEntries = {
  ...childEntries,
  read: (bytes) => childEntries.read(bytes).filter(({ childId }) => childId > 0),
};

const macCounters = bitFields({
  ifInUnknownProtos: 32,
  ifInErrors: 32,
  ifOutErrors: 32,
  ifInUcastPkts: 32,
  ifInBroadcastPkts: 32,
  ifInDiscards: 32,
  ifOutUcastPkts: 32,
  ifOutBroadcastPkts: 32,
  ifOutDiscards: 32,
});

/** The times are in milliseconds. */
const mleCounters = bitFields({
  radioDisabledCount: 16,
  detachedRoleCount: 16,
  childRoleCount: 16,
  routerRoleCount: 16,
  leaderRoleCount: 16,
  attachAttemptsCount: 16,
  partIdChangesCount: 16,
  betterPartIdAttachAttemptsCount: 16,
  newParentCount: 16,
  totalTrackingTime: 64,
  radioDisabledTime: 64,
  detachedRoleTime: 64,
  childRoleTime: 64,
  routerRoleTime: 64,
  leaderRoleTime: 64,
});

const TLVS = {
  extendedAddress: [0, fixed(8)],
  rloc16: [1, unsigned(16)],
  mode: [2, unsigned(8)],
  timeout: [3, unsigned(32)],
  connectivity: [4, connectivity],
  route: [5, route],
  leaderData: [
    6,
    bitFields({ partitionId: 32, weighting: 8, dataVersion: 8, stableDataVersion: 8, leaderRouterId: 8 }),
  ],
  networkData: [7, raw],
  addresses: [8, listOf(mapped(fixed(ADDRESS_LENGTH), formatAddress, addressBytes), ADDRESS_LENGTH)],
  macCounters: [9, macCounters],
  batteryLevel: [14, unsigned(8)],
  supplyVoltage: [15, unsigned(16)],
  /** A child's timeout is 2 to the power of `timeout` - 4 seconds. An older router leaves `quality` at 0. */
  childTable: [16, childTable],
  channelPages: [17, raw],
  maxChildTimeout: [19, unsigned(32)],
  eui64: [23, fixed(8)],
  version: [24, unsigned(16)],
  vendorName: [25, text],
  vendorModel: [26, text],
  vendorSwVersion: [27, text],
  threadStackVersion: [28, text],
  mleCounters: [34, mleCounters],
} as const;

export type DiagnosticName = keyof typeof TLVS;
/** A node leaves out what does not apply to it, and what its Thread version does not have. */
export type Diagnostics = { [Name in DiagnosticName]?: ReturnType<(typeof TLVS)[Name][1]["read"]> };
export type CounterName = "macCounters" | "mleCounters";

const NAMES = new Map<number, DiagnosticName>(
  Object.entries(TLVS).map(([name, [type]]) => [type, name as DiagnosticName]),
);

function tlv(type: number, value: Buffer): Buffer {
  const { length } = value;
  const header = length < EXTENDED_LENGTH ? [type, length] : [type, EXTENDED_LENGTH, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from(header), value]);
}

/** Stops at a TLV that is cut short. */
function* split(bytes: Buffer): Generator<[type: number, value: Buffer]> {
  for (let at = 0; at + 2 <= bytes.length;) {
    const isExtended = bytes[at + 1] === EXTENDED_LENGTH;
    const start = at + (isExtended ? 4 : 2);
    if (start > bytes.length) return;
    const end = start + (isExtended ? bytes.readUInt16BE(at + 2) : bytes.readUInt8(at + 1));
    if (end > bytes.length) return;
    yield [bytes.readUInt8(at), bytes.subarray(start, end)];
    at = end;
  }
}

export function encodeTypeList(names: readonly DiagnosticName[]): Buffer {
  return tlv(
    TYPE_LIST,
    Buffer.from([...new Set(names.map((name) => TLVS[name][0]))].sort((left, right) => left - right)),
  );
}

export function decodeTypeList(payload: Buffer): DiagnosticName[] {
  const [, types = []] = [...split(payload)].find(([type]) => type === TYPE_LIST) ?? [];
  return [...types].flatMap((type) => NAMES.get(type) ?? []);
}

export function encodeDiagnostics(values: Diagnostics, names: readonly DiagnosticName[]): Buffer {
  return Buffer.concat(
    names.flatMap((name) => {
      const [type, format]: readonly [number, Format<unknown>] = TLVS[name];
      return values[name] === undefined ? [] : [tlv(type, format.write(values[name]))];
    }),
  );
}

/** The answer comes from any vendor's device, so a TLV that is unknown or malformed is passed over. */
export function decodeDiagnostics(payload: Buffer): Diagnostics {
  const values: Record<string, unknown> = {};
  for (const [type, value] of split(payload)) {
    const name = NAMES.get(type);
    try {
      if (name) values[name] = TLVS[name][1].read(value);
    } catch {
      continue;
    }
  }
  return values;
}

/** The Router Neighbor TLV, and the part that the Child TLV shares with it. */
export interface NeighborReport {
  rloc16: number;
  extendedAddress: Buffer;
  version: number;
  /** Seconds since the link was made. */
  linkAge: number;
  linkMargin: number;
  averageRssi: number;
  lastRssi: number;
  /** From 0 to 1. Absent if the router does not track them. */
  frameErrorRate?: number;
  messageErrorRate?: number;
}

/** The Child TLV. */
export interface ChildReport extends NeighborReport {
  mode: LinkMode;
  timeout: number;
  age: number;
  supervisionInterval: number;
  queuedMessageCount: number;
  /** Present if the child listens at agreed times (CSL). */
  csl?: { period: number; timeout: number; channel: number };
}

/** The tables that only a router has, and that it sends in several messages. */
export interface RouterTables {
  children: ChildReport[];
  childAddresses: { rloc16: number; addresses: string[] }[];
  routerNeighbors: NeighborReport[];
}
