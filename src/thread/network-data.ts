// Network Data TLVs (Thread specification, section 5.18).
import { invalid, naming } from "../base/errors.js";
import { addressBytes, formatAddress, type Prefix, prefixOf } from "./ipv6.js";
import { THREAD_ENTERPRISE } from "./network.js";

export const MAX_NETWORK_DATA_BYTES = 254;

const Type = { hasRoute: 0, prefix: 1, borderRouter: 2, context: 3, service: 5, server: 6 } as const;
const THREAD_SERVICE = 0x80;
const COMPRESS = 0x10;
const ID_MASK = 0x0f;

export interface NetworkDataTlv {
  type: number;
  stable: boolean;
  value: Buffer;
}

/** One node's entry in a Border Router TLV, with 16 bits of flags, or in a Has Route TLV, with 8. */
export interface RouterEntry {
  rloc16: number;
  flags: number;
  stable: boolean;
}

export interface PrefixTlv extends Prefix {
  domainId: number;
  stable: boolean;
  gateways: RouterEntry[];
  routes: RouterEntry[];
  /** The 6LoWPAN contexts that the leader has assigned to the prefix. */
  contexts: { id: number; compress: boolean; length: number; stable: boolean }[];
  others: NetworkDataTlv[];
}

export interface ServiceTlv {
  id: number;
  enterprise: number;
  serviceData: Buffer;
  stable: boolean;
  servers: { rloc16: number; serverData: Buffer; stable: boolean }[];
  others: NetworkDataTlv[];
}

export interface NetworkData {
  prefixes: PrefixTlv[];
  services: ServiceTlv[];
  /** Commissioning Data, and types that are unknown here. */
  others: NetworkDataTlv[];
}

function need(value: Buffer, length: number, what: string): void {
  if (value.length < length) throw invalid(`${what} is cut short: it needs ${length} bytes and has ${value.length}`);
}

function split(bytes: Buffer): NetworkDataTlv[] {
  const tlvs: NetworkDataTlv[] = [];
  for (let rest = bytes; rest.length > 0;) {
    const [header = 0, length = 0] = rest;
    need(rest, 2 + length, `a TLV of type ${header >> 1}`);
    tlvs.push({ type: header >> 1, stable: (header & 1) === 1, value: Buffer.from(rest.subarray(2, 2 + length)) });
    rest = rest.subarray(2 + length);
  }
  return tlvs;
}

const only = (tlvs: NetworkDataTlv[], wanted: number): NetworkDataTlv[] => tlvs.filter(({ type }) => type === wanted);
const except = (tlvs: NetworkDataTlv[], ...known: number[]): NetworkDataTlv[] =>
  tlvs.filter(({ type }) => !known.includes(type));

function decodeEntries({ value, stable }: NetworkDataTlv, size: number, name: string): RouterEntry[] {
  if (value.length % size !== 0)
    throw invalid(`a ${name} TLV has entries of ${size} bytes, but its length is ${value.length}`);
  return Array.from({ length: value.length / size }, (_, index) => ({
    rloc16: value.readUInt16BE(index * size),
    flags: value.readUIntBE(index * size + 2, size - 2),
    stable,
  }));
}

function decodePrefix({ value, stable }: NetworkDataTlv): PrefixTlv {
  const [domainId = 0, length = 0] = value;
  const end = 2 + Math.ceil(length / 8);
  const prefix = prefixOf(formatAddress(value.subarray(2, end)), length);
  need(value, end, "a Prefix TLV");
  const inner = split(value.subarray(end));
  return {
    ...prefix,
    domainId,
    stable,
    gateways: only(inner, Type.borderRouter).flatMap((tlv) => decodeEntries(tlv, 4, "Border Router")),
    routes: only(inner, Type.hasRoute).flatMap((tlv) => decodeEntries(tlv, 3, "Has Route")),
    contexts: only(inner, Type.context).map((tlv) => {
      need(tlv.value, 2, "a Context TLV");
      const [bits = 0, length = 0] = tlv.value;
      return { id: bits & ID_MASK, compress: (bits & COMPRESS) !== 0, length, stable: tlv.stable };
    }),
    others: except(inner, Type.borderRouter, Type.hasRoute, Type.context),
  };
}

function decodeService({ value, stable }: NetworkDataTlv): ServiceTlv {
  const [bits = 0] = value;
  const start = bits & THREAD_SERVICE ? 2 : 6;
  const end = start + (value[start - 1] ?? 0);
  need(value, end, "a Service TLV");
  const inner = split(value.subarray(end));
  return {
    id: bits & ID_MASK,
    enterprise: bits & THREAD_SERVICE ? THREAD_ENTERPRISE : value.readUInt32BE(1),
    serviceData: value.subarray(start, end),
    stable,
    servers: only(inner, Type.server).map((tlv) => {
      need(tlv.value, 2, "a Server TLV");
      return { rloc16: tlv.value.readUInt16BE(), serverData: tlv.value.subarray(2), stable: tlv.stable };
    }),
    others: except(inner, Type.server),
  };
}

export function decodeNetworkData(bytes: Uint8Array): NetworkData {
  return naming("malformed Network Data", () => {
    const tlvs = split(Buffer.from(bytes));
    return {
      prefixes: only(tlvs, Type.prefix).map(decodePrefix),
      services: only(tlvs, Type.service).map(decodeService),
      others: except(tlvs, Type.prefix, Type.service),
    };
  });
}

function field(name: string, value: number, bits: number): Buffer {
  if (!Number.isInteger(value) || value < 0 || value >= 2 ** bits)
    throw invalid(`${name} is a whole number from 0 to ${2 ** bits - 1}, not ${value}`);
  const bytes = Buffer.alloc(Math.ceil(bits / 8));
  bytes.writeUIntBE(value, 0, bytes.length);
  return bytes;
}

function tlv(type: number, stable: boolean, ...parts: Buffer[]): Buffer {
  const value = Buffer.concat(parts);
  const header = (field("a TLV's type", type, 7).readUInt8() << 1) | Number(stable);
  return Buffer.concat([Buffer.of(header), field("a TLV's length", value.length, 8), value]);
}

const encodeOther = ({ type, stable, value }: NetworkDataTlv): Buffer => tlv(type, stable, value);
const encodeId = (id: number, flag: number): Buffer => Buffer.of(field("an ID", id, 4).readUInt8() | flag);

/** Stable and temporary entries each share one TLV. */
function encodeEntries(type: number, entries: RouterEntry[], flagBits: number): Buffer[] {
  return [...new Set(entries.map(({ stable }) => stable))].map((stable) =>
    tlv(
      type,
      stable,
      ...entries
        .filter((entry) => entry.stable === stable)
        .flatMap(({ rloc16, flags }) => [field("rloc16", rloc16, 16), field("flags", flags, flagBits)]),
    ),
  );
}

function encodePrefix(prefix: PrefixTlv): Buffer {
  const { address, length } = prefixOf(prefix.address, prefix.length);
  return tlv(
    Type.prefix,
    prefix.stable,
    field("domainId", prefix.domainId, 8),
    field("length", length, 8),
    addressBytes(address).subarray(0, Math.ceil(length / 8)),
    ...encodeEntries(Type.borderRouter, prefix.gateways, 16),
    ...encodeEntries(Type.hasRoute, prefix.routes, 8),
    ...prefix.contexts.map(({ id, compress, length, stable }) =>
      tlv(Type.context, stable, encodeId(id, compress ? COMPRESS : 0), field("length", length, 8)),
    ),
    ...prefix.others.map(encodeOther),
  );
}

function encodeService({ id, enterprise, serviceData, stable, servers, others }: ServiceTlv): Buffer {
  const isThreads = enterprise === THREAD_ENTERPRISE;
  return tlv(
    Type.service,
    stable,
    ...(isThreads ? [encodeId(id, THREAD_SERVICE)] : [encodeId(id, 0), field("enterprise", enterprise, 32)]),
    field("the length of service data", serviceData.length, 8),
    serviceData,
    ...servers.map((server) => tlv(Type.server, server.stable, field("rloc16", server.rloc16, 16), server.serverData)),
    ...others.map(encodeOther),
  );
}

export function encodeNetworkData({ prefixes = [], services = [], others = [] }: Partial<NetworkData>): Buffer {
  return Buffer.concat([...others.map(encodeOther), ...prefixes.map(encodePrefix), ...services.map(encodeService)]);
}

type ServiceEntry = Pick<ServiceTlv, "enterprise" | "serviceData"> &
  ServiceTlv["servers"][number] & { serviceId: number };

/** One entry for each server of each service, as the NCP lists them. */
export function serviceEntries(bytes: Uint8Array): ServiceEntry[] {
  return decodeNetworkData(bytes).services.flatMap(({ id, enterprise, serviceData, servers }) =>
    servers.map((server) => ({ serviceId: id, enterprise, serviceData, ...server })),
  );
}

/** The first byte of an SRP server's service data. */
export const SrpService = { anycast: 0x5c, unicast: 0x5d } as const;

export function isSrpService({ enterprise, serviceData }: { enterprise: number; serviceData: Buffer }): boolean {
  return enterprise === THREAD_ENTERPRISE && Object.values(SrpService).some((type) => type === serviceData[0]);
}
