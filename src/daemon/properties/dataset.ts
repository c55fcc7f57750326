// The NCP's datasets, and the draft that `Dataset:` properties edit before a command sends it.
import { bigIntOf, Variant } from "../../api/values.js";
import { invalid } from "../../base/errors.js";
import { hex, hexNumber } from "../../base/text.js";
import { decode } from "../../radio/spinel/codec.js";
import { type DatasetEntry, fromEntries } from "../../radio/spinel/dataset-entries.js";
import { P } from "../../radio/spinel/properties.js";
import type { Property, Readable, Writable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import { maskOf } from "../../thread/channels.js";
import {
  checkNetworkName,
  type Dataset,
  EXTENDED_PAN_ID_LENGTH,
  KEY_LENGTH,
  MAX_DATASET_LENGTH,
  ONE_SECOND,
} from "../../thread/dataset.js";
import type { Daemon } from "../daemon.js";
import { rememberDataset } from "../ncp/dataset.js";
import { checkFields, usableChannels } from "../ncp/presets.js";
import { known, readingBoth, type Row } from "./row.js";
import {
  address,
  byte,
  bytes,
  channelMask,
  choice,
  lines,
  long,
  map,
  network,
  text,
  type Type,
  unsigned,
  variantOf,
  word,
} from "./types.js";

interface Field {
  name: string;
  id: number;
  signature: string;
  secret?: boolean;
  doc: string;
  show(value: Buffer): Variant;
  print(value: Buffer): string;
  parse(input: Variant, previous?: Buffer): Buffer;
}

function field<T>(name: string, property: Property<T>, type: Type<T>, print: (value: T) => string, doc: string): Field {
  const { id, codec, secret } = property;
  return {
    name: `Dataset:${name}`,
    id,
    secret,
    doc,
    signature: type.signature,
    show: (value) => variantOf(type, decode(codec, value)),
    print: (value) => print(decode(codec, value)),
    parse: (input) => codec.write(type.parse(input)),
  };
}

/** Thread's default, in Spinel's byte order: keys rotate every 672 hours. With zeros, no node could become a router. */
const DEFAULT_POLICY = Buffer.from("a002f7", "hex");

/** Two properties share the security policy. */
function policyPart(
  name: string,
  offset: number,
  length: number,
  type: Type<number>,
  print: (value: number) => string,
  doc: string,
): Field {
  return {
    name: `Dataset:SecPolicy:${name}`,
    id: P.securityPolicy.id,
    doc,
    signature: type.signature,
    show: (value) => variantOf(type, value.readUIntLE(offset, length)),
    print: (value) => print(value.readUIntLE(offset, length)),
    parse(input, previous = DEFAULT_POLICY) {
      const value = Buffer.from(previous);
      value.writeUIntLE(type.parse(input), offset, length);
      return value;
    },
  };
}

const inHex = (digits: number) => (value: number | bigint) => `0x${hexNumber(value, digits)}`;
const inBrackets = (value: Buffer): string => `[${hex(value)}]`;
/** The seconds of a timestamp, which has 48 bits for them. */
const seconds: Type<bigint> = { ...long, parse: (input) => bigIntOf(input, 0n, 2n ** 48n - 1n) };
const rawTlvs: Type<Buffer> = {
  ...bytes(),
  parse(input) {
    const tlvs = bytes().parse(input);
    if (tlvs.length > MAX_DATASET_LENGTH)
      throw invalid(`a dataset has at most ${MAX_DATASET_LENGTH} bytes, not ${tlvs.length}`);
    return tlvs;
  },
};

const FIELDS: Field[] = [
  field("ActiveTimestamp", P.activeTimestamp, seconds, inHex(16), "The draft's active timestamp, in seconds."),
  field("PendingTimestamp", P.pendingTimestamp, seconds, inHex(16), "Its pending timestamp."),
  field("Channel", P.channel, byte, String, "Its channel."),
  field(
    "NetworkName",
    P.networkName,
    { ...text, parse: (input) => checkNetworkName(text.parse(input)) },
    (name) => `"${name}"`,
    "Its network name.",
  ),
  field("PanId", P.panId, word, inHex(2), "Its PAN ID."),
  field(
    "ExtendedPanId",
    P.extendedPanId,
    bytes(EXTENDED_PAN_ID_LENGTH),
    (id) => `0x${hex(id)}`,
    "Its extended PAN ID.",
  ),
  field("MasterKey", P.networkKey, bytes(KEY_LENGTH), inBrackets, "Its network key."),
  field(
    "MeshLocalPrefix",
    P.meshLocalPrefix,
    { ...network, show: (prefix) => prefix },
    (prefix) => `${prefix}/64`,
    "Its mesh-local prefix.",
  ),
  field("Delay", P.delayTimer, unsigned, String, "Milliseconds until a pending dataset applies."),
  field(
    "ChannelMaskPage0",
    P.supportedChannels,
    channelMask,
    (channels) => inHex(8)(maskOf(channels)),
    "The draft's channel mask.",
  ),
  field("PSKc", P.pskc, bytes(KEY_LENGTH), inBrackets, "Its PSKc."),
  policyPart("KeyRotation", 0, 2, word, String, "Hours between key rotations."),
  policyPart("Flags", 2, 1, byte, inHex(1), "The first byte of the security policy's flags."),
  field("RawTlvs", { ...P.rawTlvs, secret: true }, rawTlvs, inBrackets, "More TLVs for a management message."),
  field("DestIpAddress", P.destination, address, String, "Where a management query goes."),
];

function present(entries: DatasetEntry[]): [Field, Buffer][] {
  return FIELDS.flatMap((part) =>
    entries.filter(({ id }) => id === part.id).map(({ value }): [Field, Buffer] => [part, value]),
  );
}

const asText = lines((entries: DatasetEntry[]) =>
  present(entries).map(([part, value]) => `${part.name.padEnd(32)} =  ${part.print(value)}`),
);
const asMap = map((entries: DatasetEntry[]) =>
  Object.fromEntries(present(entries).map(([part, value]) => [part.name, part.show(value)])),
);

function draft({ datasets }: Daemon): DatasetEntry[] {
  return [...datasets.draft].map(([id, value]) => ({ id, value }));
}

function draftRow(part: Field): Row {
  const { name, id, doc, signature, secret } = part;
  const configure = ({ datasets: { draft: dataset } }: Daemon, input: Variant): undefined =>
    void dataset.set(id, part.parse(input, dataset.get(id)));
  const get = ({ datasets }: Daemon): Variant => {
    const value = datasets.draft.get(id);
    return value ? part.show(value) : new Variant("ay", Buffer.alloc(0));
  };
  return { name, doc, signature, secret, unlisted: true, get, configure, set: configure };
}

type Step = (daemon: Daemon) => Promise<unknown>;

function load(property: Readable<DatasetEntry[]>): Step {
  return async ({ ncp, datasets }) =>
    (datasets.draft = new Map((await ncp.read(property)).map(({ id, value }) => [id, value])));
}

/** The NCP does not pass on the leader's answer, so what the leader is sure to reject is refused here. */
async function checkForLeader(session: Session, fields: Dataset, isPending: boolean): Promise<void> {
  const active = fromEntries(await session.get(P.activeDataset));
  const needNewer = (name: "ActiveTimestamp" | "PendingTimestamp", stamp?: bigint, present: bigint = -1n): void => {
    if (stamp !== undefined && stamp > present) return;
    const least = present < 0n ? 1n : present / ONE_SECOND + 1n;
    throw invalid(`the leader takes only a newer dataset; set Dataset:${name} to ${least} or more`);
  };
  if (isPending) {
    const pending = fromEntries(await session.get(P.pendingDataset));
    needNewer("PendingTimestamp", fields.pendingTimestamp, pending.pendingTimestamp);
    if (fields.networkKey && !active.networkKey?.equals(fields.networkKey)) return;
  }
  needNewer("ActiveTimestamp", fields.activeTimestamp, active.activeTimestamp);
}

/** `base` fills the draft's gaps. A pending dataset needs that, since it replaces the active one whole. */
function send(property: Writable<DatasetEntry[]>, base?: Readable<DatasetEntry[]>): Step {
  return (daemon) =>
    daemon.ncp.run(async (session) => {
      const dataset = daemon.datasets.draft;
      if (dataset.size === 0) throw invalid("the draft is empty; set Dataset: properties first, or leave the network");
      const fields = checkFields(fromEntries(draft(daemon)));
      if (fields.channel !== undefined) usableChannels(daemon.ncp, [fields.channel]);
      // A draft with raw TLVs is sent unchecked: commissioners and tests of the leader use them on purpose.
      const isForLeader = property === P.sendActiveSet || property === P.sendPendingSet;
      if (isForLeader && !dataset.has(P.rawTlvs.id)) await checkForLeader(session, fields, base !== undefined);
      const kept = base && dataset.has(P.delayTimer.id) && !dataset.has(P.rawTlvs.id) ? await session.get(base) : [];
      await session.set(property, [...kept.filter(({ id }) => !dataset.has(id)), ...draft(daemon)]);
      await rememberDataset(daemon.ncp, session);
    });
}

/** A query names the fields that it asks for, without their values. */
function query(property: Writable<DatasetEntry[]>): Step {
  const bare = ({ id, value }: DatasetEntry): DatasetEntry => ({
    id,
    value: [P.rawTlvs.id, P.destination.id].includes(id) ? value : Buffer.alloc(0),
  });
  return (daemon) => daemon.ncp.run((session) => session.set(property, draft(daemon).map(bare)));
}

const COMMANDS: [Step, name: string, doc: string][] = [
  [({ datasets }) => Promise.resolve((datasets.draft = new Map())), "Erase", "empty the draft"],
  [load(P.activeDataset), "GetActive", "copy the NCP's active dataset into the draft"],
  [send(P.activeDataset), "SetActive", "make the draft the NCP's active dataset"],
  [query(P.sendActiveGet), "SendMgmtGetActive", "ask for the draft's fields with MGMT_ACTIVE_GET"],
  [send(P.sendActiveSet), "SendMgmtSetActive", "send the draft to the leader with MGMT_ACTIVE_SET"],
  [load(P.pendingDataset), "GetPending", "copy the NCP's pending dataset into the draft"],
  [send(P.pendingDataset, P.activeDataset), "SetPending", "make the draft the NCP's pending dataset"],
  [query(P.sendPendingGet), "SendMgmtGetPending", "ask for the draft's fields with MGMT_PENDING_GET"],
  [send(P.sendPendingSet, P.activeDataset), "SendMgmtSetPending", "send the draft to the leader with MGMT_PENDING_SET"],
];
const command = choice<Step>(...COMMANDS.map(([step, name]) => [step, name] as const));

export const datasetRows: Row[] = [
  ...readingBoth("Thread:ActiveDataset", P.activeDataset, asText, asMap, "The active dataset."),
  ...readingBoth("Thread:PendingDataset", P.pendingDataset, asText, asMap, "The pending dataset."),
  ...FIELDS.map(draftRow),
  ...[
    known("Dataset:AllFields", asText, draft, "The whole draft."),
    known("Dataset", asText, draft, "The same."),
    known("Dataset:AsValMap", asMap, draft, "The same, as a dictionary."),
  ].map((row) => ({ ...row, secret: true, unlisted: true })),
  {
    ...known(
      "Dataset:Command",
      lines<null>(() => COMMANDS.map(([, name, doc]) => `${name}: ${doc}`)),
      () => null,
      "Setting it acts on the draft; reading it lists the commands.",
    ),
    unlisted: true,
    check: (input) => command.parse(input),
    set: (daemon, input) => command.parse(input)(daemon),
  },
];
