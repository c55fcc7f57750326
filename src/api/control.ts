import type { Api, Methods, Signals } from "../dbus/describe.js";
import { CONTROL_INTERFACE } from "./names.js";

const options = { optional: { options: "a{sv}" } } as const;
const channels = { optional: { channelMask: "u" } } as const;
const update = { in: { name: "s", value: "v" } } as const;
const joinerId = { eui64: "ay", discernerLength: "y", discerner: "t" } as const;
const gateway = { defaultRoute: "b", prefix: "ay", preferredLifetime: "u", validLifetime: "u" } as const;

/** `org.wpantund.v1` and `com.nestlabs.wpantund.v1`. */
export const V1_METHODS = {
  Status: { out: "a{sv}", open: true, noStatus: true },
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

export const V1_SIGNALS = {
  PropChanged: { name: "s", value: "v" },
  NetScanBeacon: { network: "a{sv}" },
  EnergyScanResult: { reading: "a{sv}" },
  NetworkTimeUpdate: { time: "a{sv}" },
} as const satisfies Signals;

/** `org.wpantund.Control1`. */
export const CONTROL_METHODS = {
  ...V1_METHODS,
  PropNames: { out: "as", open: true },
  Capture: {},
  Cancel: { in: { serial: "u" }, open: true },
} as const satisfies Methods;

export const CONTROL_SIGNALS = {
  PropChanged: V1_SIGNALS.PropChanged,
  /** Goes to the caller alone: one result of its call with that serial number. */
  Progress: { serial: "u", item: "a{sv}" },
} as const satisfies Signals;

export const CONTROL = {
  name: CONTROL_INTERFACE,
  methods: CONTROL_METHODS,
  signals: CONTROL_SIGNALS,
  properties: {},
} as const satisfies Api;

/** The root objects, under both names. */
export const ROOT_METHODS = {
  GetInterfaces: { out: "aas", open: true, noStatus: true },
  GetVersion: { out: "u", open: true, noStatus: true },
} as const satisfies Methods;

export const ROOT_SIGNALS = {
  InterfaceAdded: { name: "s" },
  InterfaceRemoved: { name: "s" },
} as const satisfies Signals;

/** `com.nestlabs.WPANTunnelDriver` on an interface's object. */
export const LEGACY_METHODS = {
  Status: V1_METHODS.Status,
  GetProp: V1_METHODS.PropGet,
  SetProp: update,
  InsertProp: update,
  RemoveProp: update,
  Scan: { optional: { period: "i", channelMask: "u" }, out: "aa{sv}" },
  StopScan: {},
  Form: { in: { name: "s" }, optional: { nodeType: "n", channelMask: "u", legacyPrefix: "ay" } },
  Join: { in: { name: "s" }, optional: { nodeType: "n", extendedPanId: "t", panId: "q", channel: "y" } },
  Leave: {},
  Resume: {},
  Reset: {},
  Ping: { open: true },
  PermitJoin: V1_METHODS.PermitJoin,
  ConfigGateway: { in: gateway },
  AddRoute: { in: V1_METHODS.RouteAdd.in },
  RemoveRoute: { in: V1_METHODS.RouteRemove.in },
  DataPoll: {},
  BeginLowPower: {},
  HostDidWake: {},
  BeginNetWake: V1_METHODS.NetworkWakeBegin,
} as const satisfies Methods;

export const LEGACY_SIGNALS = {
  AssociationStateChanged: { state: "s", network: "a{sv}" },
  PropertyChanged: V1_SIGNALS.PropChanged,
  PreventSleep: {},
  AllowSleep: {},
} as const satisfies Signals;
