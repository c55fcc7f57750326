// The types and constants of a Thread network that the daemon and its clients share.
import { parseChoice } from "../base/parse.js";
import type { Prefix } from "./ipv6.js";

export type NcpState =
  | "uninitialized"
  | "uninitialized:fault"
  | "uninitialized:upgrading"
  | "offline:deep-sleep"
  | "offline"
  | "offline:commissioned"
  | "associating"
  | "associating:credentials-needed"
  | "associated"
  | "associated:no-parent";

export type JoinType = "router" | "end-device" | "sleepy-end-device" | "nl-lurker";
export type NodeType = JoinType | "leader" | "unknown";

export function parseJoinType(text: string): JoinType {
  return parseChoice<JoinType>(text, [
    ["router", "router", "r", "2", "leader", "commissioner"],
    ["end-device", "end-device", "enddevice", "end", "ed", "e", "3"],
    ["sleepy-end-device", "sleepy-end-device", "sleepy", "sed", "s", "4"],
    ["nl-lurker", "nl-lurker", "lurker", "l", "6"],
  ]);
}

/** What form and join take. What is left out comes from properties set beforehand, or is chosen or looked up. */
export interface NetworkOptions {
  networkName?: string;
  nodeType?: JoinType;
  channel?: number;
  /** The channels to choose from, or to look on, when `channel` is left out. */
  channels?: number[];
  panId?: number;
  extendedPanId?: Buffer;
  networkKey?: Buffer;
  keyIndex?: number;
  meshLocalPrefix?: string;
}

export interface DiscoverOptions {
  joinersOnly?: boolean;
  /** Only networks whose steering data admits this radio. */
  filterBySteering?: boolean;
  panId?: number;
}

export interface Beacon {
  /** Empty in a beacon scan, unless the sender was built to include it. */
  networkName: string;
  extendedPanId: Buffer;
  panId: number;
  channel: number;
  extendedAddress: Buffer;
  rssi: number;
}

export interface EnergyReading {
  channel: number;
  rssi: number;
}

/** The flags of a Border Router TLV entry (Thread specification, section 5.18.3). */
export const PrefixFlag = {
  domain: 0x0040,
  ndDns: 0x0080,
  onMesh: 0x0100,
  defaultRoute: 0x0200,
  configure: 0x0400,
  dhcp: 0x0800,
  slaac: 0x1000,
  preferred: 0x2000,
} as const;

/** Low, medium or high. */
export type Preference = -1 | 0 | 1;

/** Prefixes and routes both keep their preference, as a signed number, in the top two bits of a flags byte. */
export function preferenceOf(flagsByte: number): Preference {
  return ([0, 1, 0, -1] as const)[(flagsByte >> 6) & 3] ?? 0;
}

export function preferenceBits(preference: number): number {
  return (Math.sign(preference) & 3) << 6;
}

export interface OnMeshPrefix extends Prefix {
  readonly stable: boolean;
  /** PrefixFlag bits, and the preference in the high byte. */
  readonly flags: number;
  /** The host is the DHCPv6 server for this prefix, if the firmware has no server of its own. */
  readonly isServed?: boolean;
}

export interface ExternalRoute extends Prefix {
  readonly stable: boolean;
  readonly flags: number;
}

/** The RLOC16 of a detached node. In local Network Data it is a placeholder, which the stack fills in. */
export const NO_RLOC16 = 0xfffe;

export const THREAD_ENTERPRISE = 44970;

export interface Service {
  readonly enterprise: number;
  readonly serviceData: Buffer;
  readonly stable: boolean;
  readonly serverData: Buffer;
}

/** All that one node puts in Network Data. */
export interface Offers {
  readonly prefixes: readonly OnMeshPrefix[];
  readonly routes: readonly ExternalRoute[];
  readonly services: readonly Service[];
}

export interface CapturedFrame {
  /** An IEEE 802.15.4 frame without its checksum. */
  bytes: Buffer;
  channel: number;
  /** Absent for a frame that this node sent. */
  rssi?: number;
  /** Milliseconds since 1970, when the daemon received it. */
  time: number;
}

/** The level that OpenThread reports where the radio has measured none. */
export const NO_RSSI = 127;
