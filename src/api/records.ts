// The dictionaries that calls and signals carry, in both directions.
import { invalid, naming } from "../base/errors.js";
import { parseChoice } from "../base/parse.js";
import { quoted, suggestion } from "../base/text.js";
import {
  type Codec,
  converted,
  decode,
  type Dictionary,
  encode,
  signatureOf,
  type Type,
  type ValueOf,
} from "../dbus/describe.js";
import { maskOf, MAX_CHANNEL } from "../thread/channels.js";
import { EXTENDED_PAN_ID_LENGTH, KEY_LENGTH } from "../thread/dataset.js";
import {
  type Beacon,
  type CapturedFrame,
  type EnergyReading,
  type NetworkOptions,
  parseJoinType,
} from "../thread/network.js";
import { bigIntOf, booleanOf, bytesOf, channelListOf, integerOf, networkOf, textOf, Variant } from "./values.js";

export interface Field<T> {
  readonly key: string;
  readonly signature: string;
  read(input: Variant): T;
  /** Gives undefined to leave the entry out. */
  write?(value: T): unknown;
  /** What a missing entry means. */
  readonly absent?: T;
}

export interface RecordFormat<T> extends Codec<T> {
  write(record: T): Dictionary;
  read(dictionary: Dictionary): T;
}

/** `ignored` names keys that are accepted and have no effect. Without it, every unknown key is ignored. */
export function record<T>(
  shape: { [Name in keyof T]-?: Field<NonNullable<T[Name]>> },
  ignored?: string[],
): RecordFormat<T> {
  const entries = Object.entries<Field<unknown>>(shape);
  const keys = entries.map(([, { key }]) => key);
  return {
    signature: "a{sv}",
    write: (values) =>
      Object.fromEntries(
        entries.flatMap(([name, field]) => {
          const value = values[name as keyof T];
          const written = value === undefined || !field.write ? value : field.write(value);
          return written === undefined ? [] : [[field.key, new Variant(field.signature, written)]];
        }),
      ),
    read(dictionary: Dictionary) {
      const unknown = ignored && Object.keys(dictionary).find((key) => !keys.includes(key) && !ignored.includes(key));
      if (unknown !== undefined) throw invalid(`${quoted(unknown)} is not an option here${suggestion(unknown, keys)}`);
      return Object.fromEntries(
        entries.map(([name, field]) => {
          const input = dictionary[field.key];
          return [name, input ? naming(field.key, () => field.read(input)) : field.absent];
        }),
      ) as T;
    },
  };
}

/** A field that only our own programs write, and that is therefore read as strictly as an argument. */
export function field<T extends Type>(key: string, type: T): Field<ValueOf<T>> {
  const signature = signatureOf(type);
  const read = (input: Variant): ValueOf<T> => {
    if (input.signature !== signature) throw invalid(`it must have the type ${signature}`);
    return decode(type, input.value);
  };
  return { key, signature, read, write: (value) => encode(type, value, key) };
}

/** The D-Bus types and codecs whose values have the type `T`. */
type TypeFor<T> =
  Codec<T> | { [Plain in Extract<Type, string>]: ValueOf<Plain> extends T ? Plain : never }[Extract<Type, string>];

/** A record whose keys are the names of its fields. */
export function recordOf<T>(types: { [Name in keyof T]-?: TypeFor<NonNullable<T[Name]>> }): RecordFormat<T> {
  const fields = Object.entries<Type>(types).map(([name, type]) => [name, field(name, type)]);
  return record<T>(Object.fromEntries(fields) as Parameters<typeof record<T>>[0]);
}

export function oneOf<Word extends string>(words: readonly Word[]): Codec<Word> {
  const choices = words.map((word) => [word, word] as const);
  return converted(
    "s",
    (word) => word,
    (word) => parseChoice(word, choices),
  );
}

export const flag = (key: string): Field<boolean> => ({ key, signature: "b", read: booleanOf });
export const text = (key: string): Field<string> => ({ key, signature: "s", read: textOf });
export const bytes = (key: string, length?: number): Field<Buffer> => ({
  key,
  signature: "ay",
  read: (input) => bytesOf(input, length),
});
export const upTo = (key: string, signature: string, max: number): Field<number> => ({
  key,
  signature,
  read: (input) => integerOf(input, 0, max),
});

const networkName = text("Network:Name");
const panId = upTo("Network:PANID", "q", 0xffff);
const channel = upTo("NCP:Channel", "n", MAX_CHANNEL);
const extendedPanId: Field<Buffer> = {
  ...bytes("Network:XPANID", EXTENDED_PAN_ID_LENGTH),
  signature: "t",
  write: (id) => id.readBigUInt64BE(),
};
/** A signed byte, which D-Bus does not have. */
const rssi: Field<number> = {
  key: "RSSI",
  signature: "y",
  read: (input) => (integerOf(input, 0, 0xff) << 24) >> 24,
  write: (dbm) => dbm & 0xff,
};

export const networkOptions = record<NetworkOptions>(
  {
    networkName,
    nodeType: { key: "Network:NodeType", signature: "s", read: (input) => parseJoinType(textOf(input)) },
    channel,
    channels: { key: "NCP:ChannelMask", signature: "u", read: channelListOf, write: maskOf },
    panId,
    extendedPanId: bytes(extendedPanId.key, EXTENDED_PAN_ID_LENGTH),
    networkKey: bytes("Network:Key", KEY_LENGTH),
    keyIndex: upTo("Network:KeyIndex", "u", 0xffffffff),
    meshLocalPrefix: { ...text("IPv6:MeshLocalPrefix"), read: networkOf },
  },
  ["com.nestlabs.internal:Legacy:MeshLocalPrefix"],
);

export const beacon = record<Beacon>({
  networkName: { ...networkName, write: (name) => name || undefined, absent: "" },
  extendedPanId: {
    ...extendedPanId,
    write: (id) => (id.length === EXTENDED_PAN_ID_LENGTH && id.some(Boolean) ? id.readBigUInt64BE() : undefined),
    absent: Buffer.alloc(EXTENDED_PAN_ID_LENGTH),
  },
  panId,
  channel,
  rssi,
  extendedAddress: bytes("NCP:HardwareAddress"),
});

export const energyReading = record<EnergyReading>({ channel, rssi });

export const capturedFrame = record<CapturedFrame>({
  bytes: bytes("Frame"),
  channel,
  rssi,
  time: { key: "Time", signature: "d", read: (input) => Number(textOf(input)) },
});

export interface JoinerRequest {
  pskd?: string;
  /** Return once the joiner has started, without waiting for its result. */
  inBackground?: boolean;
  provisioningUrl?: string;
  vendorName?: string;
  vendorModel?: string;
  vendorVersion?: string;
  vendorData?: string;
  discerner?: bigint;
  discernerLength?: number;
}

export const joinerRequest = record<JoinerRequest>(
  {
    pskd: text("Joiner:PSKd"),
    inBackground: flag("Joiner:ReturnImmediatelyOnStart"),
    provisioningUrl: text("Joiner:ProvisioningUrl"),
    vendorName: text("Joiner:Vendor:Name"),
    vendorModel: text("Joiner:Vendor:Model"),
    vendorVersion: text("Joiner:Vendor:SwVersion"),
    vendorData: text("Joiner:Vendor:Data"),
    discerner: { key: "Joiner:Discerner:Value", signature: "t", read: (input) => bigIntOf(input, 0n, 2n ** 64n - 1n) },
    discernerLength: upTo("Joiner:Discerner:BitLength", "y", 64),
  },
  [],
);
