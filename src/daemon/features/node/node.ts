// Typed reads and settings of this node, for the adapters. No read sends anything on the air.
import { coalesce } from "../../../base/async.js";
import { hasCode, invalid, WpanError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { Topic } from "../../../base/topic.js";
import type { ValueOf } from "../../../radio/spinel/codec.js";
import { Mode, Role } from "../../../radio/spinel/constants.js";
import { DiscoveryP } from "../../../radio/spinel/discovery-properties.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Readable } from "../../../radio/spinel/property.js";
import { locatorAddress } from "../../../thread/addressing.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";
import {
  type Child,
  type DeviceRole,
  type LeaderData,
  type Link,
  type LinkMode,
  type Neighbor,
  type NodeSummary,
  linkModeOf,
} from "../../../thread/node.js";
import { CHILD_BITS } from "../../../thread/topology.js";
import type { Ncp } from "../../ncp/ncp.js";
import { setFields } from "../../ncp/presets.js";
import { setAndKeep } from "../../ncp/settings.js";
import { isAttached } from "../../ncp/state.js";
import type { FirmwareCli } from "../cli-stream/firmware-cli.js";
import { CliReads } from "./cli-reads.js";

/** The values that need no translation. */
const VALUES = {
  firmwareVersion: P.firmwareVersion,
  eui64: P.hardwareAddress,
  extendedAddress: P.macAddress,
  rloc16: P.rloc16,
  networkName: P.networkName,
  panId: P.panId,
  extendedPanId: P.extendedPanId,
  channel: P.channel,
  networkKey: P.networkKey,
  meshLocalPrefix: P.meshLocalPrefix,
  meshLocalAddress: P.meshLocalAddress,
  addresses: P.addresses,
  partitionId: P.partitionId,
  localLeaderWeight: P.localLeaderWeight,
  networkData: P.leaderNetworkData,
  stableNetworkData: P.stableLeaderNetworkData,
  onMeshPrefixes: P.onMeshPrefixes,
  routes: P.routes,
  routers: P.routers,
  supportedChannels: P.supportedChannels,
  preferredChannels: P.preferredChannels,
  rssi: P.rssi,
  txPower: P.txPower,
  ccaFailureRate: P.ccaFailureRate,
  macCounters: P.macCounters,
  ipCounters: P.ipCounters,
  coexMetrics: P.coexMetrics,
  monitorSampleCount: P.monitorSampleCount,
  channelOccupancy: P.channelOccupancy,
};
export type NodeValues = { [Name in keyof typeof VALUES]: ValueOf<(typeof VALUES)[Name]["codec"]> };

const ROLE_NAMES = new Map(
  Object.entries(Role).map(([name, role]): [number, DeviceRole] => [role, name as DeviceRole]),
);

type WithLink<Entry> = Omit<Entry, "mode"> & Pick<Link, "mode" | "frameErrors" | "messageErrors">;

/**
 * Nothing is cached: each answer comes from a request that was sent after the call, so it shows every earlier change.
 * All who ask while one request for a value is in flight share the next, so no number of callers can fill the line.
 */
export class ThreadNode {
  /** The role, or what `known` and `knownLinkMode` give, may have changed. */
  readonly changed = new Topic();
  readonly fromCli: CliReads;
  readonly #readers = new Map<Readable<unknown>, () => Promise<unknown>>();

  constructor(
    private readonly ncp: Ncp,
    cli: FirmwareCli,
  ) {
    this.fromCli = new CliReads(cli);
    const announce = (): void => this.changed.emit();
    ncp.changed.on(announce);
    for (const property of [P.macAddress, P.routes]) {
      ncp.client.track(property);
      ncp.client.observe<unknown>(property, announce);
    }
  }

  /** From memory. It is `disabled` while the NCP is away. */
  get role(): DeviceRole {
    const { phase, role } = this.ncp.facts;
    return (phase === "ready" ? ROLE_NAMES.get(role) : undefined) ?? "disabled";
  }

  /** Whether a read would be sent at once, and not wait for the NCP to return. */
  get isReady(): boolean {
    return this.ncp.facts.phase === "ready";
  }

  read<Name extends keyof NodeValues>(name: Name): Promise<NodeValues[Name]> {
    return this.#read<unknown>(VALUES[name]) as Promise<NodeValues[Name]>;
  }

  /** From memory: the last value that the NCP has reported, if any. */
  known<Name extends "extendedAddress" | "routes">(name: Name): NodeValues[Name] | undefined {
    return this.ncp.client.latest<unknown>(VALUES[name]) as NodeValues[Name] | undefined;
  }

  get knownLinkMode(): LinkMode | undefined {
    const mode = this.ncp.client.latest(P.mode);
    return mode === undefined ? undefined : linkModeOf(mode);
  }

  readonly summary: () => Promise<NodeSummary> = coalesce(async () => {
    const [networkName, extendedPanId, extendedAddress, rloc16, prefix, leaderData, routers] = await Promise.all([
      this.#read(P.networkName),
      this.#read(P.extendedPanId),
      this.#read(P.macAddress),
      this.#read(P.rloc16),
      this.#read(P.meshLocalPrefix),
      this.#leaderData(),
      this.#listIfSupported(P.routers),
    ]);
    const routerIds = [rloc16 >> CHILD_BITS, ...routers.map(({ routerId }) => routerId)];
    return {
      role: this.role,
      networkName,
      extendedPanId,
      extendedAddress,
      rloc16,
      rlocAddress: locatorAddress(prefix, rloc16),
      leaderData,
      routerCount: leaderData ? new Set(routerIds).size : 0,
    };
  });

  async leaderData(): Promise<LeaderData> {
    const data = await this.#leaderData();
    if (!data) throw new WpanError("InvalidState", `the node is ${this.role}, so it knows no leader`);
    return data;
  }

  async routerId(): Promise<number> {
    const rloc16 = await this.#read(P.rloc16);
    if (this.role !== "router" && this.role !== "leader")
      throw new WpanError("InvalidState", `the node has no router ID, since its role is ${this.role}`);
    return rloc16 >> CHILD_BITS;
  }

  async linkMode(): Promise<LinkMode> {
    return linkModeOf(await this.#read(P.mode));
  }

  setLinkMode({ rxOnWhenIdle, isFullDevice, hasFullNetworkData }: LinkMode): Promise<void> {
    if (isFullDevice && !rxOnWhenIdle) throw invalid("a full Thread device must keep its receiver on");
    const mode =
      (this.ncp.facts.mode & Mode.secureDataRequests) |
      (rxOnWhenIdle ? Mode.rxOnWhenIdle : 0) |
      (isFullDevice ? Mode.fullDevice : 0) |
      (hasFullNetworkData ? Mode.fullNetworkData : 0);
    return setAndKeep(this.ncp, P.mode, mode, "radio");
  }

  /** Only while Thread is stopped. */
  setMeshLocalPrefix(meshLocalPrefix: string): Promise<void> {
    return setFields(this.ncp, { meshLocalPrefix });
  }

  /** The radio's ISO 3166-1 country code. It is empty if none is set. */
  async region(): Promise<string> {
    const code = await this.#read(P.region);
    return String.fromCharCode(code >> 8, code & 0xff).replace(/[^ -~]/g, "");
  }

  setRegion(region: string): Promise<void> {
    const code = region.trim().toUpperCase();
    if (!/^([A-Z]{2}|00)$/.test(code)) throw invalid(`${quoted(region)} is no region; give two letters, such as DE`);
    return setAndKeep(this.ncp, P.region, Buffer.from(code).readUInt16BE(), "radio");
  }

  /** The number of MLE's Version TLV, which is 2 for Thread 1.1. No Spinel property has it. */
  async threadVersion(): Promise<number> {
    const agent = await this.#readIfSupported(DiscoveryP.borderAgent);
    const text = agent && decodeDnsTxt(agent.txt).find(({ key }) => key === "tv")?.value;
    const minor = /^1\.(\d{1,2})\b/.exec(text?.toString() ?? "")?.[1];
    return minor === undefined ? this.fromCli.threadVersion() : Number(minor) + 1;
  }

  children(): Promise<Child[]> {
    return this.#links(P.children);
  }

  neighbors(): Promise<Neighbor[]> {
    return this.#links(P.neighbors);
  }

  async #links<Entry extends { rloc16: number; mode: number }>(table: Readable<Entry[]>): Promise<WithLink<Entry>[]> {
    const [entries, rates] = await Promise.all([this.#read(table), this.#listIfSupported(P.neighborErrorRates)]);
    return entries.map((entry) => {
      const rate = rates.find(({ rloc16 }) => rloc16 === entry.rloc16);
      const mode = linkModeOf(entry.mode);
      return { ...entry, mode, frameErrors: rate?.frameErrors, messageErrors: rate?.messageErrors };
    });
  }

  async #leaderData(): Promise<LeaderData | undefined> {
    const [partitionId, weighting, dataVersion, stableDataVersion, leaderRouterId] = await Promise.all([
      this.#read(P.partitionId),
      this.#read(P.leaderWeight),
      this.#read(P.networkDataVersion),
      this.#read(P.stableNetworkDataVersion),
      this.#read(P.leaderRouterId),
    ]);
    const data = { partitionId, weighting, dataVersion, stableDataVersion, leaderRouterId };
    return isAttached(this.ncp.facts.role) ? data : undefined;
  }

  async #listIfSupported<T>(table: Readable<T[]>): Promise<T[]> {
    return (await this.#readIfSupported(table)) ?? [];
  }

  #readIfSupported<T>(property: Readable<T>): Promise<T | undefined> {
    return this.#read(property).catch((error: unknown) => {
      if (!hasCode(error, "NotSupported")) throw error;
      return undefined;
    });
  }

  #read<T>(property: Readable<T>): Promise<T> {
    const reader = this.#readers.get(property) ?? coalesce(() => this.ncp.read(property));
    this.#readers.set(property, reader);
    return reader() as Promise<T>;
  }
}
