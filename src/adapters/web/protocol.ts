// What the daemon and its page tell each other, as JSON. Bytes are in hex. Both ship together, so none of it is frozen.
import type { Finding } from "../../base/findings.js";
import type { EphemeralKeyState } from "../../thread/ephemeral-key.js";
import type { LowpanRole } from "../../thread/lowpan.js";
import type { MapNode, MeshLink } from "../../thread/mesh-map.js";
import type { EnergyReading, NcpState } from "../../thread/network.js";

/** Something is sent at least this often, so that the page can tell a quiet daemon from a lost one. */
export const HEARTBEAT_MS = 5000;

/** Milliseconds on the daemon's clock, which each event tells. */
export type DaemonTime = number;

export interface NetworkIdentity {
  networkName: string;
  channel: number;
  panId: number;
  extendedPanId: string;
}

export interface HeardNetwork extends NetworkIdentity {
  rssi: number;
}

export interface Access {
  isPrivileged: boolean;
  /** A password would give the rights that this visitor lacks. */
  canSignIn: boolean;
}

export interface Status {
  interfaceName: string;
  version: string;
  state: NcpState;
  role: LowpanRole;
  /** The stored network, whether or not Thread runs. */
  network?: NetworkIdentity;
}

export interface Channels {
  supported: number[];
  delaySeconds: number;
  /** The share of samples, 0 to 1, in which each channel was busy. Empty unless a channel monitor has some. */
  occupancy: { channel: number; share: number }[];
  samples: number;
  move?: { channel: number; at: DaemonTime };
}

export interface Joining {
  isOn: boolean;
  /** One without an EUI-64 stands for any device, or for a discerner. */
  joiners: { eui64?: string; until: DaemonTime }[];
}

export interface Sharing {
  state: EphemeralKeyState;
  port: number;
  until?: DaemonTime;
}

export interface PageNode extends Omit<MapNode, "extendedAddress"> {
  extendedAddress?: string;
  /** The host name that it has registered by SRP. */
  name?: string;
}

export interface Mesh {
  nodes: PageNode[];
  links: MeshLink[];
  silentRouters: number[];
  missingOptions: string[];
  /** Answers are still arriving. */
  isPartial: boolean;
  /** How many routers have answered, while they are being asked. */
  progress?: { done: number; total: number };
}

export interface Topics {
  access: Access;
  status: Status;
  health: Finding[];
  channels: Channels;
  /** These two are for privileged visitors. */
  joining: Joining;
  sharing: Sharing;
  /** It takes airtime, so it is sent only to a page that asks with `?mesh`. */
  mesh: Mesh;
}

export interface Reading<T> {
  value?: T;
  error?: string;
}

export type Readings = { [Name in keyof Topics]?: Reading<Topics[Name]> };

/** A server-sent event of `web/events`. One without readings is a heartbeat. */
export interface Update {
  now: DaemonTime;
  readings: Readings;
}

/** The visitor has agreed to lose the stored network. */
interface Replacing {
  replace: boolean;
}

/** Each is a POST to `web/NAME`, for privileged visitors. Text is passed on as it was typed. */
export interface Actions {
  form(input: Replacing & { networkName: string; channel?: number }): null;
  join(input: Replacing & NetworkIdentity & { networkKey: string }): null;
  import(input: Replacing & { dataset: string }): null;
  start(input: object): null;
  leave(input: object): null;
  scanNetworks(input: object): HeardNetwork[];
  scanEnergy(input: object): EnergyReading[];
  move(input: { channel: number }): null;
  admit(input: { pskd: string; eui64: string; seconds: number }): null;
  stopAdmitting(input: object): null;
  share(input: { seconds: number }): { code: string; port: number };
  stopSharing(input: object): null;
  export(input: object): string;
}

export type InputOf<Name extends keyof Actions> = Parameters<Actions[Name]>[0];
export type OutputOf<Name extends keyof Actions> = ReturnType<Actions[Name]>;
