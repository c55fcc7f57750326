// The properties that carry datasets, and Spinel's own form of a dataset, `A(t(iD))`.
// Firmware for end devices, and all from before 2024, has no other form.
import type { Dataset, DatasetFields } from "../../thread/dataset.js";
import { type Codec, decode, mapped, rest, u32, type ValueOf } from "./codec.js";
import type { datasetEntry } from "./formats.js";
import { P } from "./properties.js";
import { event, readOnly, table, writeOnly } from "./property.js";

export type DatasetEntry = ValueOf<typeof datasetEntry>;

function timestamp({ id, codec }: typeof P.activeTimestamp): { id: number; codec: Codec<bigint> } {
  return {
    id,
    codec: mapped(
      codec,
      (seconds) => BigInt.asUintN(64, seconds << 16n),
      (stamp) => stamp >> 16n,
    ),
  };
}

const ENTRIES: { [Name in keyof DatasetFields]: { id: number; codec: Codec<DatasetFields[Name]> } } = {
  activeTimestamp: timestamp(P.activeTimestamp),
  pendingTimestamp: timestamp(P.pendingTimestamp),
  networkKey: P.networkKey,
  networkName: P.networkName,
  extendedPanId: P.extendedPanId,
  meshLocalPrefix: P.meshLocalPrefix,
  delay: P.delayTimer,
  panId: P.panId,
  channel: P.channel,
  pskc: P.pskc,
  channelMask: P.supportedChannels,
  securityPolicy: {
    id: P.securityPolicy.id,
    codec: mapped(
      P.securityPolicy.codec,
      ({ rotationHours, flags }): Buffer => Buffer.of(rotationHours >> 8, rotationHours & 0xff, ...flags),
      (policy) => ({ rotationHours: policy.readUInt16BE(), flags: policy.subarray(2) }),
    ),
  },
};

const NAMES = Object.keys(ENTRIES) as (keyof DatasetFields)[];

function toEntry<Name extends keyof DatasetFields>(name: Name, value: DatasetFields[Name]): DatasetEntry {
  return { id: ENTRIES[name].id, value: ENTRIES[name].codec.write(value) };
}

export function toEntries(dataset: Dataset): DatasetEntry[] {
  return NAMES.flatMap((name) => {
    const value = dataset[name];
    return value === undefined ? [] : [toEntry(name, value)];
  });
}

export function fromEntries(entries: DatasetEntry[]): Dataset {
  return Object.fromEntries(
    NAMES.flatMap((name) => {
      const entry = entries.find(({ id }) => id === ENTRIES[name].id);
      return entry ? [[name, decode<unknown>(ENTRIES[name].codec, entry.value)]] : [];
    }),
  );
}

/** The pending dataset as TLVs. Firmware for end devices, and all from before 2024, lacks these. */
export const DatasetP = table({
  pendingDatasetTlvs: readOnly(0x153d, rest, { secret: true }),
  /** MGMT_PENDING_SET. The reply holds the verdict on the request before this one. */
  sendPendingDataset: writeOnly(0x153e, rest, { secret: true }),
  /** A status, sent unasked once the leader has answered. */
  pendingVerdict: event(0x153e, u32),
});
