// org.wpantund.Control1. Its class, WpanInterface, is in interface.ts, since the other interfaces cancel calls through it.
import { type Finding, VERDICTS } from "../base/findings.js";
import { type Api, listOf, type Methods } from "../dbus/describe.js";
import type { MapNode, MeshLink, MeshMap } from "../thread/mesh-map.js";
import type { LinkMode } from "../thread/node.js";
import { type LinkQuality, type MeshNode, NODE_RELATIONS, NODE_ROLES, type Topology } from "../thread/topology.js";
import { CONTROL_INTERFACE } from "./names.js";
import { oneOf, recordOf } from "./records.js";

const finding = recordOf<Finding>({ subject: "s", verdict: oneOf(VERDICTS), message: "s", remedy: "s" });
const nodeFields = {
  rloc16: "q",
  role: oneOf(NODE_ROLES),
  extendedAddress: "ay",
  relation: oneOf(NODE_RELATIONS),
  link: recordOf<LinkQuality>({ qualityIn: "y", qualityOut: "y", rssi: "n", age: "u" }),
  via: "q",
  cost: "y",
} as const;
const networkFields = { networkName: "s", channel: "y", panId: "q", partitionId: "u" } as const;
const topology = recordOf<Topology>({
  ...networkFields,
  nodes: listOf(recordOf<MeshNode>(nodeFields)),
  missingTables: "as",
});
const mapNode = recordOf<MapNode>({
  ...nodeFields,
  parent: "q",
  mode: recordOf<LinkMode>({ rxOnWhenIdle: "b", isFullDevice: "b", hasFullNetworkData: "b" }),
  addresses: "as",
  version: "q",
  vendorName: "s",
  vendorModel: "s",
  isBorderRouter: "b",
  isPrimaryBackbone: "b",
});
const meshMap = recordOf<MeshMap>({
  ...networkFields,
  nodes: listOf(mapNode),
  missingTables: "as",
  links: listOf(
    recordOf<MeshLink>({ from: "q", to: "q", quality: "y", reverseQuality: "y", rssi: "n", reverseRssi: "n" }),
  ),
  silentRouters: listOf("q"),
  missingOptions: "as",
});

const options = { optional: { options: "a{sv}" } } as const;
const channels = { optional: { channelMask: "u" } } as const;
export const update = { in: { name: "s", value: "v" } } as const;
const joinerId = { eui64: "ay", discernerLength: "y", discerner: "t" } as const;
export const gateway = { defaultRoute: "b", prefix: "ay", preferredLifetime: "u", validLifetime: "u" } as const;

/** The members that Control1 shares with wpantund's own interface. */
export const SHARED_METHODS = {
  Status: { out: "a{sv}", open: true },
  PropGet: { optional: { name: "s" }, out: "v", open: true },
  PropSet: update,
  PropInsert: update,
  PropRemove: update,

  Form: options,
  Join: options,
  Attach: {},
  Leave: {},
  Reset: {},

  NetScanStart: channels,
  NetScanStop: {},
  DiscoverScanStart: { optional: { channelMask: "u", joinersOnly: "b", filterBySteering: "b", panId: "q" } },
  DiscoverScanStop: {},
  EnergyScanStart: channels,
  EnergyScanStop: {},

  ConfigGateway: {
    in: gateway,
    optional: {
      preferred: "b",
      slaac: "b",
      onMesh: "b",
      priority: "n",
      dhcp: "b",
      configure: "b",
      stable: "b",
      length: "q",
      ndDns: "b",
      domain: "b",
    },
  },
  RouteAdd: { in: { prefix: "ay", domainId: "q", priority: "n" }, optional: { length: "y", stable: "b" } },
  RouteRemove: { in: { prefix: "ay", domainId: "q" }, optional: { length: "y" } },
  ServiceAdd: { in: { enterprise: "u", serviceData: "ay", stable: "b", serverData: "ay" } },
  ServiceRemove: { in: { enterprise: "u", serviceData: "ay" } },

  JoinerStart: options,
  JoinerStop: options,
  JoinerAttach: options,
  JoinerCommissioning: { in: { start: "b", pskd: "s", provisioningUrl: "s" } },
  JoinerAdd: { in: { pskd: "s", timeout: "u" }, optional: joinerId },
  JoinerRemove: { in: { timeout: "u" }, optional: joinerId },
  AnnounceBegin: { in: { channelMask: "u", count: "y", period: "q", destination: "ay" } },
  EnergyScanQuery: { in: { channelMask: "u", count: "y", period: "q", duration: "q", destination: "ay" } },
  PanIdQuery: { in: { panId: "q", channelMask: "u", destination: "ay" } },
  GeneratePSKc: { in: { passphrase: "s", networkName: "s", extendedPanId: "ay" }, out: "ay" },
  PermitJoin: { optional: { seconds: "i", networkWide: "b", port: "q", protocol: "y" } },

  LinkMetricsQuery: { in: { destination: "ay", series: "y", metrics: "y" } },
  LinkMetricsProbe: { in: { destination: "ay", series: "y", length: "y" } },
  LinkMetricsMgmtForward: { in: { destination: "ay", series: "y", frameTypes: "y", metrics: "y" } },
  LinkMetricsMgmtEnhAck: { in: { destination: "ay", flags: "y", metrics: "y" } },
  MlrRequest: { in: { groups: "aay", hasTimeout: "b", timeout: "u" } },
  BackboneRouterConfig: { in: { delay: "q", timeout: "u", sequence: "y" } },

  DataPoll: {},
  BeginLowPower: {},
  HostDidWake: {},
  NetworkWakeBegin: { optional: { data: "y", flags: "u" } },
  Mfg: { in: { command: "s" }, out: "s" },
  Peek: { in: { address: "u", count: "q" }, out: "ay" },
  Poke: { in: { address: "u", bytes: "ay" } },
  PcapToFd: { in: { fd: "h" } },
  PcapTerminate: {},
} as const satisfies Methods;

export const CONTROL = {
  name: CONTROL_INTERFACE,
  methods: {
    ...SHARED_METHODS,
    PropNames: { out: "as", open: true },
    Capture: {},
    Cancel: { in: { serial: "u" }, open: true },
    Topology: { out: topology, open: true },
    MeshTopology: { out: meshMap },
    Health: { out: listOf(finding), open: true },
  },
  signals: {
    PropChanged: { name: "s", value: "v" },
    /** Goes to the caller alone: one result of its call with that serial number. */
    Progress: { serial: "u", item: "a{sv}" },
  },
  properties: {},
} as const satisfies Api;
