// The properties of io.openthread.BorderRouter, under the names that ot-br-posix serves. Its XML misnames some.
import { invalid, WpanError } from "../../base/errors.js";
import { VERSION } from "../../base/package.js";
import type { Daemon } from "../../daemon/daemon.js";
import type { NodeValues } from "../../daemon/features/node/node.js";
import { listOf, type PropertyDescription, structOf, type Type, type ValueOf } from "../../dbus/describe.js";
import { maskOf } from "../../thread/channels.js";
import { addressBytes, formatAddress } from "../../thread/ipv6.js";
import type { Child, Link, Neighbor } from "../../thread/node.js";
import { CHILD_BITS } from "../../thread/topology.js";
import {
  borderRouterOf,
  delegationState,
  INFRA_LINK,
  infraLink,
  nat64State,
  ROUTING_COUNTERS,
  routingCounters,
  SRP_SERVER,
  srpServer,
} from "./border-router.js";
import { applyFeatureFlags, encodeCapabilities, readFeatureFlags } from "./feature-flags.js";
import { counters, eightBytes, firstOf, int8, linkMode, onMeshPrefix, PREFIX_BYTES, route } from "./values.js";

/** A description and its accessor in one. */
export interface Property extends PropertyDescription {
  readonly get: () => unknown;
  readonly set?: ((value: unknown) => unknown) | undefined;
  readonly known?: () => unknown;
}

interface Extras<T> {
  set?: (value: T) => unknown;
  known?: () => T | undefined;
  secret?: true;
}

/** In memory, and signalled. */
function signalled<T extends Type>(type: T, get: () => ValueOf<T>): Property {
  return { type, get };
}

function property<T extends Type>(
  type: T,
  get: () => ValueOf<T> | Promise<ValueOf<T>>,
  { set, ...extras }: Extras<ValueOf<T>> = {},
): Property {
  const writing = set && { writable: true as const, set: (value: unknown) => set(value as ValueOf<T>) };
  return { type, onDemand: true, get, ...extras, ...writing };
}

function impossible(signature: string, reason: string): Property {
  const refuse = (): never => {
    throw new WpanError("NotImplemented", reason);
  };
  return { type: { signature, read: refuse, write: refuse }, onDemand: true, get: refuse };
}

const NO_RCP = "the radio is an NCP, so there is no RCP to measure";
const NO_NAT64_COUNTS = "TAYGA, which translates for NAT64, reports no mappings or counters";
const PROTOCOL_COUNTERS = `(${"(tttt)".repeat(4)})`;
const dnsUpstream = impossible("b", "an NCP cannot pass DNS queries on to its host");

const IMPOSSIBLE: Record<string, Property> = {
  TrelInfo: impossible("(bq(ttttt))", "Spinel cannot carry TREL between the firmware and the host"),
  DnssdCounters: impossible("(uuuuuuu)", "the firmware does not report the counters of its DNS-SD server"),
  DnsUpstreamQueryState: { ...dnsUpstream, writable: true, set: dnsUpstream.get },
  MdnsTelemetryInfo: impossible(`(${"(uuuuuuuu)".repeat(4)}uuuu)`, "wpand keeps no telemetry of mDNS"),
  TelemetryData: impossible("ay", "most of this telemetry is internal to the firmware"),
  RadioSpinelMetrics: impossible("(uuuu)", NO_RCP),
  RcpInterfaceMetrics: impossible("(yttttttt)", NO_RCP),
  Nat64Mappings: impossible(`a(tayayu${PROTOCOL_COUNTERS})`, NO_NAT64_COUNTS),
  Nat64ProtocolCounters: impossible(PROTOCOL_COUNTERS, NO_NAT64_COUNTS),
  Nat64ErrorCounters: impossible("((tt)(tt)(tt)(tt))", NO_NAT64_COUNTS),
};

const CHILD = structOf(eightBytes, "u", "u", "q", "q", "y", "y", int8, int8, "q", "q", "b", "b", "b", "b");
const NEIGHBOR = structOf(eightBytes, "u", "q", "u", "u", "y", int8, int8, "q", "q", "q", "b", "b", "b", "b");

function qualityOf(link: Link): [number, number, number, number, number] {
  return [link.qualityIn, link.averageRssi, link.lastRssi, link.frameErrors ?? 0, link.messageErrors ?? 0];
}

function modeOf({ mode }: Link): [boolean, boolean, boolean] {
  return [mode.rxOnWhenIdle, mode.isFullDevice, mode.hasFullNetworkData];
}

/** The firmware lists no child that it is still restoring, so the last field is false. */
function childOf(child: Child): ValueOf<typeof CHILD> {
  const { extendedAddress, timeout, age, rloc16, dataVersion } = child;
  const childId = rloc16 % (1 << CHILD_BITS);
  return [extendedAddress, timeout, age, rloc16, childId, dataVersion, ...qualityOf(child), ...modeOf(child), false];
}

/** Spinel does not give a neighbour's Thread version, so it is 0. */
function neighborOf(neighbor: Neighbor): ValueOf<typeof NEIGHBOR> {
  const { extendedAddress, age, rloc16, linkFrameCounter, mleFrameCounter, isChild } = neighbor;
  const place = [extendedAddress, age, rloc16, linkFrameCounter, mleFrameCounter] as const;
  return [...place, ...qualityOf(neighbor), 0, ...modeOf(neighbor), isChild];
}

/** The NCP lists its own offers a second time, from its local copy. */
function ofNetwork<Entry extends { isLocal: boolean }>(entries: Entry[]): Entry[] {
  return entries.filter(({ isLocal }) => !isLocal);
}

async function existing(which: string, read: Promise<Buffer>): Promise<Buffer> {
  const tlvs = await read;
  if (tlvs.length === 0) throw new WpanError("NotFound", `there is no ${which} dataset`);
  return tlvs;
}

export function propertiesOf(daemon: Daemon): Record<string, Property> {
  const { node, network, datasets, meshcop, featureConfig } = daemon;
  const read =
    <Name extends keyof NodeValues>(name: Name): (() => Promise<NodeValues[Name]>) =>
    () =>
      node.read(name);
  return {
    // It comes first, since ot-br-posix's client looks only at the first entry of PropertiesChanged.
    DeviceRole: signalled("s", () => node.role),
    Dhcp6PdState: signalled("s", () => delegationState(daemon)),
    // connectedhomeip reads these three from its proxy's cache, so their changes are signalled too.
    LinkMode: property(linkMode, () => node.linkMode(), {
      set: (mode) => node.setLinkMode(mode),
      known: () => node.knownLinkMode,
    }),
    ExtendedAddress: property(eightBytes, read("extendedAddress"), { known: () => node.known("extendedAddress") }),
    ExternalRoutes: property(listOf(route), async () => ofNetwork(await node.read("routes")), {
      known() {
        const routes = node.known("routes");
        return routes && ofNetwork(routes);
      },
    }),

    ActiveDatasetTlvs: property("ay", () => existing("active", datasets.active()), {
      secret: true,
      set: (tlvs) => (tlvs.length === 0 ? network.leave() : network.moveTo(tlvs, { start: false })),
    }),
    PendingDatasetTlvs: property("ay", () => existing("pending", datasets.pending()), { secret: true }),
    NetworkKey: property("ay", read("networkKey"), { secret: true }),
    NetworkName: property("s", read("networkName")),
    PanId: property("q", read("panId")),
    ExtPanId: property(eightBytes, read("extendedPanId")),
    Channel: property("q", read("channel")),
    MeshLocalPrefix: property(
      "ay",
      async () => addressBytes(await node.read("meshLocalPrefix")).subarray(0, PREFIX_BYTES),
      {
        set(bytes) {
          if (bytes.length !== PREFIX_BYTES)
            throw invalid(`a mesh-local prefix has ${PREFIX_BYTES} bytes, not ${bytes.length}`);
          return node.setMeshLocalPrefix(formatAddress(bytes));
        },
      },
    ),

    Rloc16: property("q", read("rloc16")),
    RouterID: property("y", () => node.routerId()),
    PartitionID: property("u", read("partitionId")),
    LeaderData: property(structOf("u", "y", "y", "y", "y"), async () => {
      const { partitionId, weighting, dataVersion, stableDataVersion, leaderRouterId } = await node.leaderData();
      return [partitionId, weighting, dataVersion, stableDataVersion, leaderRouterId] as const;
    }),
    LocalLeaderWeight: property("y", read("localLeaderWeight")),
    NetworkData: property("ay", read("networkData")),
    StableNetworkData: property("ay", read("stableNetworkData")),
    OnMeshPrefixes: property(listOf(onMeshPrefix), async () => ofNetwork(await node.read("onMeshPrefixes"))),
    ChildTable: property(listOf(CHILD), async () => (await node.children()).map(childOf)),
    NeighborTable: property(listOf(NEIGHBOR), async () => (await node.neighbors()).map(neighborOf)),

    Eui64: property(eightBytes, read("eui64")),
    LinkSupportedChannelMask: property("u", async () => maskOf(await node.read("supportedChannels"))),
    LinkPreferredChannelMask: property("u", async () => maskOf(await node.read("preferredChannels"))),
    InstantRssi: property(int8, read("rssi")),
    RadioTxPower: property(int8, read("txPower")),
    RadioRegion: property("s", () => node.region(), { set: (region) => node.setRegion(region) }),
    CcaFailureRate: property("q", read("ccaFailureRate")),
    ChannelMonitorSampleCount: property("u", read("monitorSampleCount")),
    ChannelMonitorAllChannelQualities: property(listOf(structOf("y", "q")), async () =>
      (await node.read("channelOccupancy")).map(({ channel, occupancy }): [number, number] => [channel, occupancy]),
    ),
    LinkCounters: property(structOf(...counters(32)), async () => {
      const { tx, rx } = await node.read("macCounters");
      return [...firstOf(15, tx), ...firstOf(17, rx)];
    }),
    Ip6Counters: property(structOf(...counters(4)), async () => {
      const { tx, rx } = await node.read("ipCounters");
      const [[txSuccess = 0, txFailure = 0], [rxSuccess = 0, rxFailure = 0]] = [firstOf(2, tx), firstOf(2, rx)];
      return [txSuccess, rxSuccess, txFailure, rxFailure];
    }),
    RadioCoexMetrics: property(structOf(...counters(18), "b"), async () => {
      const { grantGlitches, tx, rx, stopped } = await node.read("coexMetrics");
      return [grantGlitches, ...firstOf(8, tx), ...firstOf(9, rx), stopped] as const;
    }),

    OtbrVersion: property("s", () => `wpand/${VERSION}`),
    // On an NCP the Thread stack and the radio driver are one firmware.
    OtHostVersion: property("s", read("firmwareVersion")),
    OtRcpVersion: property("s", read("firmwareVersion")),
    ThreadVersion: property("q", () => node.threadVersion()),
    Uptime: property("t", node.fromCli.uptimeMs),
    Capabilities: property("ay", () => encodeCapabilities(featureConfig.capabilities)),
    FeatureFlagListData: property("ay", () => readFeatureFlags(daemon), {
      set: (data) => applyFeatureFlags(daemon, data),
    }),

    BorderAgentId: property("ay", () => meshcop.borderAgentId),
    EphemeralKeyEnabled: property("b", async () => (await meshcop.ephemeralKey.status()).state !== "disabled", {
      set: (isEnabled) => meshcop.ephemeralKey.setEnabled(isEnabled),
    }),
    InfraLinkInfo: property(INFRA_LINK, () => infraLink(daemon)),
    BorderRoutingCounters: property(ROUTING_COUNTERS, () => routingCounters(daemon)),
    MultiAilDetected: property("b", node.fromCli.hasMultipleLans),
    SrpServerInfo: property(SRP_SERVER, () => srpServer(daemon)),
    Nat64State: property(structOf("s", "s"), () => nat64State(daemon)),
    Nat64Cidr: property("s", () => borderRouterOf(daemon).nat64Pool.cidr, {
      set: (cidr) => borderRouterOf(daemon).nat64Pool.set(cidr),
    }),
    ...IMPOSSIBLE,
  };
}
