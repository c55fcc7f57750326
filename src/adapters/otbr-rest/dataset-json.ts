// Operational datasets in ot-br-posix's JSON. Home Assistant fails on any other key, so further TLVs are left out.
import { anyObject, bytes, type Check, flag, text, upTo } from "../../base/check.js";
import { invalid, naming } from "../../base/errors.js";
import { parseHex } from "../../base/parse.js";
import { quoted, suggestion } from "../../base/text.js";
import { channelsOf, maskOf, MAX_CHANNEL } from "../../thread/channels.js";
import {
  checkNetworkName,
  type Dataset,
  type DatasetFields,
  decodeDataset,
  encodeDataset,
  EXTENDED_PAN_ID_LENGTH,
  KEY_LENGTH,
  ONE_SECOND,
} from "../../thread/dataset.js";
import { parsePrefix } from "../../thread/ipv6.js";
import { BOOLEAN, hexOf, INTEGER, objectOf, type Schema, STRING } from "./route.js";

const MAX_UINT32 = 0xffffffff;

interface Form<T> {
  schema: Schema;
  show(value: T): unknown;
  /** An object may leave out members, which then keep their `present` values. */
  read(json: unknown, present?: T): T;
}

/** The members that are not null. Any letter case will do, since older clients capitalise them. */
export function membersOf<Name extends string>(json: unknown, names: readonly Name[]): Partial<Record<Name, unknown>> {
  if (Array.isArray(json)) throw invalid("an object is expected");
  const members: Partial<Record<Name, unknown>> = {};
  for (const [key, value] of Object.entries(anyObject(json))) {
    const name = names.find((each) => each.toLowerCase() === key.toLowerCase());
    // Passing over a misspelt key would make a network with a random value in its place.
    if (name === undefined)
      throw invalid(`${quoted(key)} is unknown${suggestion(key, names) || `; use ${names.join(", ")}`}`);
    if (name in members) throw invalid(`${name} is given twice`);
    if (value !== null) members[name] = value;
  }
  return members;
}

function keysOf<Name extends string>(table: Record<Name, unknown>): Name[] {
  return Object.keys(table) as Name[];
}

function member<T>(name: string, json: unknown, check: Check<T>, fallback: T): T {
  return json === undefined ? fallback : naming(name, () => check(json));
}

function integer(max: number): Form<number> {
  return { schema: { ...INTEGER, minimum: 0, maximum: max }, show: (value) => value, read: upTo(max) };
}

function hexBytes(length: number): Form<Buffer> {
  return {
    schema: hexOf(length),
    show: (value) => value.toString("hex"),
    read: (json) => parseHex(text(json), length),
  };
}

const TIMESTAMP_PARTS = { seconds: INTEGER, ticks: INTEGER, authoritative: BOOLEAN };
const timestamp: Form<bigint> = {
  schema: objectOf(TIMESTAMP_PARTS),
  show: (stamp) => ({
    seconds: Number(stamp / ONE_SECOND),
    ticks: Number((stamp % ONE_SECOND) >> 1n),
    authoritative: (stamp & 1n) === 1n,
  }),
  read(json) {
    const { seconds, ticks, authoritative } = membersOf(json, keysOf(TIMESTAMP_PARTS));
    return (
      BigInt(member("seconds", seconds, upTo(2 ** 48 - 1), 0)) * ONE_SECOND +
      BigInt(member("ticks", ticks, upTo(0x7fff), 0) << 1) +
      BigInt(member("authoritative", authoritative, flag, false))
    );
  },
};

/** The flags of the Security Policy TLV, which follow its two bytes of rotation time. Some allow a thing when clear. */
const POLICY_FLAGS = {
  obtainNetworkKey: { at: 2, bit: 0x80, isInverted: false },
  nativeCommissioning: { at: 2, bit: 0x40, isInverted: false },
  routers: { at: 2, bit: 0x20, isInverted: false },
  externalCommissioning: { at: 2, bit: 0x10, isInverted: false },
  commercialCommissioning: { at: 2, bit: 0x04, isInverted: true },
  autonomousEnrollment: { at: 2, bit: 0x02, isInverted: true },
  networkKeyProvisioning: { at: 2, bit: 0x01, isInverted: true },
  tobleLink: { at: 3, bit: 0x80, isInverted: false },
  nonCcmRouters: { at: 3, bit: 0x40, isInverted: true },
};
type PolicyFlag = keyof typeof POLICY_FLAGS;
const FLAG_NAMES = keysOf(POLICY_FLAGS);
/** OpenThread's default. It also supplies the last byte, which a policy of Thread 1.1 lacks. */
const DEFAULT_POLICY = Buffer.from("02a0f7f8", "hex");

function inFull(policy: Buffer): Buffer {
  return Buffer.concat([policy, DEFAULT_POLICY.subarray(policy.length)]);
}

function allows(policy: Buffer, name: PolicyFlag): boolean {
  const { at, bit, isInverted } = POLICY_FLAGS[name];
  return ((policy.readUInt8(at) & bit) !== 0) !== isInverted;
}

const securityPolicy: Form<Buffer> = {
  schema: objectOf({ rotationTime: INTEGER, ...Object.fromEntries(FLAG_NAMES.map((name) => [name, BOOLEAN])) }),
  show: (policy) => ({
    rotationTime: policy.readUInt16BE(),
    ...Object.fromEntries(FLAG_NAMES.map((name) => [name, allows(inFull(policy), name)])),
  }),
  read(json, present = DEFAULT_POLICY) {
    const given = membersOf(json, ["rotationTime", ...FLAG_NAMES]);
    const policy = inFull(present);
    policy.writeUInt16BE(member("rotationTime", given.rotationTime, upTo(0xffff), policy.readUInt16BE()));
    for (const name of FLAG_NAMES) {
      const { at, bit } = POLICY_FLAGS[name];
      const isAllowed = allows(policy, name);
      if (member(name, given[name], flag, isAllowed) !== isAllowed) policy.writeUInt8(policy.readUInt8(at) ^ bit, at);
    }
    // A short policy stays short unless its missing byte is changed, since old firmware cannot read a longer one.
    const short = policy.subarray(0, present.length);
    return inFull(short).equals(policy) ? short : policy;
  },
};

const meshLocalPrefix: Form<string> = {
  schema: STRING,
  show: (address) => `${address}/64`,
  read(json) {
    const { address, length } = parsePrefix(text(json));
    if (length !== 64) throw invalid(`a /64 is expected, not a /${length}`);
    return address;
  },
};

interface Key {
  schema: Schema;
  show(dataset: Dataset): unknown;
  read(json: unknown, base: Dataset): Dataset;
}

function keyFor<Field extends keyof DatasetFields>(field: Field, form: Form<DatasetFields[Field]>): Key {
  const valueIn = (dataset: Dataset): DatasetFields[Field] | undefined => dataset[field];
  return {
    schema: form.schema,
    show(dataset) {
      const value = valueIn(dataset);
      return value === undefined ? undefined : form.show(value);
    },
    read: (json, base) => ({ [field]: form.read(json, valueIn(base)) }),
  };
}

type Keys = Readonly<Record<string, Key>>;

const ACTIVE_KEYS: Keys = {
  activeTimestamp: keyFor("activeTimestamp", timestamp),
  networkKey: keyFor("networkKey", hexBytes(KEY_LENGTH)),
  networkName: keyFor("networkName", { schema: STRING, show: String, read: (json) => checkNetworkName(text(json)) }),
  extPanId: keyFor("extendedPanId", hexBytes(EXTENDED_PAN_ID_LENGTH)),
  meshLocalPrefix: keyFor("meshLocalPrefix", meshLocalPrefix),
  panId: keyFor("panId", integer(0xffff)),
  channel: keyFor("channel", integer(MAX_CHANNEL)),
  pskc: keyFor("pskc", hexBytes(KEY_LENGTH)),
  securityPolicy: keyFor("securityPolicy", securityPolicy),
  channelMask: keyFor("channelMask", {
    schema: INTEGER,
    show: maskOf,
    read: (json) => channelsOf(upTo(MAX_UINT32)(json)),
  }),
};
const PENDING_KEYS: Keys = {
  pendingTimestamp: keyFor("pendingTimestamp", timestamp),
  delay: keyFor("delay", integer(MAX_UINT32)),
};

function mapKeys<T>(keys: Keys, map: (key: Key) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, map(key)]));
}

function readKeys(keys: Keys, given: Partial<Record<string, unknown>>, base: Buffer): Dataset {
  const present = decodeDataset(base);
  return Object.entries(keys).reduce<Dataset>(
    (fields, [name, key]) => ({ ...fields, ...member(name, given[name], (json) => key.read(json, present), {}) }),
    {},
  );
}

export const ACTIVE_SCHEMA = objectOf(mapKeys(ACTIVE_KEYS, ({ schema }) => schema));
export const PENDING_SCHEMA = objectOf({
  activeDataset: { oneOf: [ACTIVE_SCHEMA, STRING] },
  ...mapKeys(PENDING_KEYS, ({ schema }) => schema),
});

export function showActive(tlvs: Buffer): object {
  const dataset = decodeDataset(tlvs);
  return mapKeys(ACTIVE_KEYS, (key) => key.show(dataset));
}

export function showPending(tlvs: Buffer): object {
  const dataset = decodeDataset(tlvs);
  return { activeDataset: showActive(tlvs), ...mapKeys(PENDING_KEYS, (key) => key.show(dataset)) };
}

/** The TLVs of the keys that are given. `base` supplies the rest of a security policy that is given in part. */
export function readActive(json: unknown, base: Buffer): Buffer {
  return encodeDataset(readKeys(ACTIVE_KEYS, membersOf(json, keysOf(ACTIVE_KEYS)), base));
}

export function readPending(json: unknown, base: Buffer): Buffer {
  const given = membersOf(json, ["activeDataset", ...keysOf(PENDING_KEYS)]);
  const active = naming("activeDataset", () =>
    typeof given.activeDataset === "string" ? bytes(given.activeDataset) : readActive(given.activeDataset, base),
  );
  return encodeDataset(readKeys(PENDING_KEYS, given, base), active);
}
