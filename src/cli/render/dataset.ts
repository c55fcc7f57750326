// What `dataset decode` shows.
import { hex, hexNumber } from "../../base/text.js";
import { formatChannels } from "../../thread/channels.js";
import { type Dataset, decodeDataset, missingFields, ONE_SECOND, unknownTlvs } from "../../thread/dataset.js";
import { labelled, quote } from "./values.js";

const HIDDEN = "hidden; see --secrets";

interface Description extends Dataset {
  unknownTlvs: { type: number; value: Buffer }[];
  /** Fields that the dataset has, and this description does not. */
  hidden: string[];
  missing: string[];
}

export function describeDataset(tlvs: Buffer, withSecrets: boolean): Description {
  const dataset = decodeDataset(tlvs);
  const hidden = withSecrets ? [] : ["networkKey", "pskc"].filter((name) => name in dataset);
  return {
    ...Object.fromEntries(Object.entries(dataset).filter(([name]) => !hidden.includes(name))),
    unknownTlvs: unknownTlvs(tlvs),
    hidden,
    missing: missingFields(dataset),
  };
}

function timestamp(stamp: bigint): string {
  const ticks = (stamp % ONE_SECOND) >> 1n;
  return `${stamp / ONE_SECOND} s${ticks ? `, ${ticks} ticks` : ""}${stamp & 1n ? ", authoritative" : ""}`;
}

function securityPolicy(policy: Buffer): string {
  return `key rotation every ${policy.readUInt16BE()} h, flags 0x${hex(policy.subarray(2))}`;
}

function shown<T>(value: T | undefined, show: (value: T) => string): string | undefined {
  return value === undefined ? undefined : show(value);
}

export function renderDataset(dataset: Description): string {
  const secret = (name: "networkKey" | "pskc"): string | undefined =>
    dataset.hidden.includes(name) ? HIDDEN : shown(dataset[name], hex);
  return labelled([
    ["Network name", shown(dataset.networkName, quote)],
    ["Channel", shown(dataset.channel, String)],
    ["Channel mask", shown(dataset.channelMask, formatChannels)],
    ["PAN ID", shown(dataset.panId, (id) => `0x${hexNumber(id, 4)}`)],
    ["Extended PAN ID", shown(dataset.extendedPanId, hex)],
    ["Mesh-local prefix", shown(dataset.meshLocalPrefix, (prefix) => `${prefix}/64`)],
    ["Network key", secret("networkKey")],
    ["PSKc", secret("pskc")],
    ["Security policy", shown(dataset.securityPolicy, securityPolicy)],
    ["Active timestamp", shown(dataset.activeTimestamp, timestamp)],
    ["Pending timestamp", shown(dataset.pendingTimestamp, timestamp)],
    ["Delay", shown(dataset.delay, (ms) => `${ms} ms`)],
    ...dataset.unknownTlvs.map(({ type, value }) => [`TLV ${type}`, hex(value)] as const),
    ["Missing", dataset.missing.join(", ") || undefined],
  ]);
}
