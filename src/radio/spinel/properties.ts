// Spinel's properties: one row each, for the daemon and the simulator alike.
import {
  array,
  bool,
  data,
  eui64,
  fields,
  fixed,
  i8,
  ipv6,
  nothing,
  optional,
  packed,
  rest,
  struct,
  u16,
  u32,
  u64,
  u8,
  utf8,
} from "./codec.js";
import * as format from "./formats.js";
import { event, list, readOnly, readWrite, table, type Traits, writeOnly } from "./property.js";
import * as tables from "./table-formats.js";

const secret = { secret: true };
const backbone: Traits = { needs: "THREAD_BACKBONE_ROUTER" };
const channelManager: Traits = { needs: "CHANNEL_MANAGER" };
const channelMonitor: Traits = { needs: "CHANNEL_MONITOR" };
const commissioner: Traits = { needs: "THREAD_COMMISSIONER" };
const counters: Traits = { needs: "COUNTERS" };
const csl: Traits = { needs: "THREAD_CSL_RECEIVER" };
const jamDetection: Traits = { needs: "JAM_DETECT" };
const joiner: Traits = { needs: "THREAD_JOINER" };
const linkMetrics: Traits = { needs: "THREAD_LINK_METRICS" };
const macFilter: Traits = { needs: "MAC_ALLOWLIST" };
const timeSync: Traits = { needs: "TIME_SYNC" };

const { channels } = format;
const dataset = array(format.datasetEntry);

export const P = table({
  lastStatus: readOnly(0x00, packed),
  protocolVersion: readOnly(0x01, fields({ major: packed, minor: packed })),
  firmwareVersion: readOnly(0x02, utf8),
  interfaceType: readOnly(0x03, packed),
  capabilities: readOnly(0x05, array(packed)),
  hardwareAddress: readOnly(0x08, eui64),
  hostPower: writeOnly(0x0c, u8),
  mcuPower: readWrite(0x0d, u8, { needs: "MCU_POWER_STATE" }),
  /** The properties whose changes the NCP does not announce. Its entries are not wrapped in structs. */
  mutedProperties: { ...readWrite(0x1008, array(packed), { needs: "UNSOL_UPDATE_FILTER" }), item: packed, key: packed },

  channel: readWrite(0x21, u8),
  supportedChannels: readWrite(0x22, channels),
  frequency: readOnly(0x23, u32),
  ccaThreshold: readWrite(0x24, i8),
  txPower: readWrite(0x25, i8),
  rssi: readOnly(0x26, i8),
  preferredChannels: readOnly(0x29, channels),
  /** Two ASCII letters, the first in the high byte. */
  region: readWrite(0x2c, u16),

  scanState: readWrite(0x30, u8),
  scanChannels: readWrite(0x31, channels),
  scanPeriod: readWrite(0x32, u16),
  scanBeacon: event(0x33, format.beacon),
  scanEnergy: event(0x39, fields({ channel: u8, rssi: i8 })),
  discoverJoiners: readWrite(0x1513, bool),
  discoverFiltering: readWrite(0x1514, bool),
  discoverPanId: readWrite(0x1515, u16),

  macAddress: readWrite(0x34, eui64),
  panId: readWrite(0x36, u16),
  promiscuous: readWrite(0x38, u8),
  pollPeriod: readWrite(0x3a, u32, { needs: "ROLE_SLEEPY" }),
  extendedAddress: readWrite(0x1302, eui64),

  interfaceUp: readWrite(0x41, bool),
  stackUp: readWrite(0x42, bool),
  role: readWrite(0x43, u8),
  networkName: readWrite(0x44, utf8),
  extendedPanId: readWrite(0x45, fixed(8)),
  networkKey: readWrite(0x46, fixed(16), secret),
  keyIndex: readWrite(0x47, u32),
  partitionId: readWrite(0x48, u32),
  requireJoinExisting: readWrite(0x49, bool),
  pskc: readWrite(0x4b, fixed(16), secret),
  mode: readWrite(0x5e, u8),
  rloc16: readOnly(0x1501, u16),
  routerEligible: readWrite(0x1507, bool, { needs: "CONFIG_FTD" }),

  onMeshPrefixes: list(0x5a, format.onMeshEntry, format.onMeshItem, format.prefix),
  routes: list(0x5b, format.routeEntry, format.routeItem, format.prefix),
  networkDataUnlocked: readWrite(0x5d, bool, { needs: "THREAD_BORDER_ROUTER" }),
  servicesUnlocked: readWrite(0xa0, bool, { needs: "THREAD_SERVICE" }),
  services: list(0xa1, format.serviceItem, format.serviceItem, format.serviceName, { needs: "THREAD_SERVICE" }),
  leaderServices: readOnly(0xa2, array(struct(format.leaderServiceEntry))),
  leaderNetworkData: readOnly(0x150d, rest),

  linkLocalAddress: readOnly(0x60, ipv6),
  meshLocalAddress: readOnly(0x61, ipv6),
  meshLocalPrefix: readWrite(0x62, format.meshLocalPrefix),
  addresses: list(0x63, format.addressEntry, format.addressEntry, ipv6),
  groups: list(0x66, ipv6, ipv6, ipv6),
  slaacEnabled: readWrite(0x190e, bool, { needs: "SLAAC" }),

  debugText: event(0x70, rest),
  packets: writeOnly(0x72, format.packet),
  insecurePackets: writeOnly(0x73, format.packet),
  cliStream: writeOnly(0x75, utf8, secret),
  logText: event(0x74, utf8),

  activeDataset: readWrite(0x1518, dataset, secret),
  activeDatasetTlvs: readWrite(0x153c, rest, secret),
  // These six occur only inside a dataset.
  rawTlvs: event(0x1520, rest),
  destination: event(0x1527, ipv6),
  activeTimestamp: event(0x151c, u64),
  pendingTimestamp: event(0x151d, u64),
  delayTimer: event(0x151e, u32),
  securityPolicy: event(0x151f, fields({ rotationHours: u16, flags: rest })),

  pendingDataset: readWrite(0x1519, dataset, secret),
  sendActiveSet: writeOnly(0x151a, dataset, secret),
  sendPendingSet: writeOnly(0x151b, dataset, secret),
  sendActiveGet: writeOnly(0x1525, dataset),
  sendPendingGet: writeOnly(0x1526, dataset),

  keySwitchGuardTime: readWrite(0x4a, u32),
  leaderAddress: readOnly(0x50, ipv6),
  leaderRouterId: readOnly(0x53, u8),
  leaderWeight: readOnly(0x54, u8),
  localLeaderWeight: readWrite(0x55, u8),
  localNetworkData: readOnly(0x56, rest),
  networkDataVersion: readOnly(0x57, u8),
  stableLocalNetworkData: readOnly(0x58, rest),
  stableNetworkDataVersion: readOnly(0x59, u8),
  stableLeaderNetworkData: readOnly(0x150e, rest),
  childTimeout: readWrite(0x1500, u32),
  routerUpgradeThreshold: readWrite(0x1502, u8),
  routerDowngradeThreshold: readWrite(0x1508, u8),
  routerSelectionJitter: readWrite(0x1509, u8),
  preferredRouterId: readWrite(0x150a, u8),
  domainName: readWrite(0x152c, utf8, { needs: "NET_THREAD_1_2" }),
  duaInterfaceId: readWrite(0x1536, rest, { needs: "DUA" }),
  supervisionInterval: readWrite(0x190a, u16, { needs: "CHILD_SUPERVISION" }),
  supervisionTimeout: readWrite(0x190b, u16, { needs: "CHILD_SUPERVISION" }),
  cslPeriod: readWrite(0x1529, u32, csl),
  cslTimeout: readWrite(0x152a, u32, csl),
  cslChannel: readWrite(0x152b, u8, csl),
  networkTime: readOnly(0x1907, fields({ time: u64, status: i8 }), timeSync),
  timeSyncPeriod: readWrite(0x1908, u16, timeSync),
  timeSyncCrystalThreshold: readWrite(0x1909, u16, timeSync),
  tmfProxyEnabled: readWrite(0x1511, bool, { needs: "THREAD_TMF_PROXY" }),
  tmfProxyStream: writeOnly(0x1512, fields({ payload: data, locator: u16, port: u16 }), { needs: "THREAD_TMF_PROXY" }),
  forwardedUdp: writeOnly(0x1524, fields({ payload: data, peerPort: u16, peer: ipv6, ncpPort: u16 })),

  parent: readOnly(0x51, tables.parent),
  children: readOnly(0x52, array(struct(tables.child))),
  neighbors: readOnly(0x150b, array(struct(tables.neighbor))),
  routers: readOnly(0x1517, array(struct(tables.router))),
  childAddresses: readOnly(0x1521, array(struct(tables.childAddresses))),
  neighborErrorRates: readOnly(0x1522, array(struct(tables.errorRates)), { needs: "ERROR_RATE_TRACKING" }),
  addressCache: readOnly(0x1523, array(struct(tables.cacheEntry))),
  radioLinks: readOnly(0x190f, array(packed)),
  neighborRadios: readOnly(0x1910, array(struct(tables.neighborRadios)), { needs: "MULTI_RADIO" }),

  allowlist: list(0x1300, tables.filterEntry, tables.filterEntry, eui64, macFilter),
  allowlistEnabled: readWrite(0x1301, bool, macFilter),
  denylist: list(0x1306, tables.filterEntry, tables.filterEntry, eui64, macFilter),
  denylistEnabled: readWrite(0x1307, bool, macFilter),
  fixedRssi: list(0x1308, tables.filterEntry, tables.filterEntry, eui64, macFilter),
  ccaFailureRate: readOnly(0x1309, u16),
  coexMetrics: readOnly(0x120c, tables.coexMetrics, { needs: "RADIO_COEX" }),
  coexEnabled: readWrite(0x120d, bool, { needs: "RADIO_COEX" }),

  jamDetectionEnabled: readWrite(0x1200, bool, jamDetection),
  jamDetected: readOnly(0x1201, bool, jamDetection),
  jamRssiThreshold: readWrite(0x1202, i8, jamDetection),
  jamWindow: readWrite(0x1203, u8, jamDetection),
  jamBusyPeriod: readWrite(0x1204, u8, jamDetection),
  jamHistory: readOnly(0x1205, u64, jamDetection),

  monitorSampleInterval: readOnly(0x1206, u32, channelMonitor),
  monitorRssiThreshold: readOnly(0x1207, i8, channelMonitor),
  monitorSampleWindow: readOnly(0x1208, u32, channelMonitor),
  monitorSampleCount: readOnly(0x1209, u32, channelMonitor),
  channelOccupancy: readOnly(0x120a, array(struct(fields({ channel: u8, occupancy: u16 }))), channelMonitor),

  newChannel: readWrite(0x1900, u8, channelManager),
  channelChangeDelay: readWrite(0x1901, u16, channelManager),
  candidateChannels: readWrite(0x1902, channels, channelManager),
  favoredChannels: readWrite(0x1903, channels, channelManager),
  selectChannel: readWrite(0x1904, bool, channelManager),
  autoSelectEnabled: readWrite(0x1905, bool, channelManager),
  autoSelectInterval: readWrite(0x1906, u32, channelManager),

  assistingPorts: readWrite(0x5c, array(u16)),
  steeringAddress: readWrite(0x1516, eui64, { needs: "OOB_STEERING_DATA" }),
  joinerState: readOnly(0x80, u8, joiner),
  joinerStart: writeOnly(0x81, fields({ start: bool, pskdAndDetails: array(utf8) }), { ...joiner, ...secret }),
  joinerDiscerner: readWrite(0x86, fields({ length: u8, value: optional(u64) }), joiner),
  commissionerState: readWrite(0x82, u8, { ...commissioner, timeoutMs: 30_000 }),
  joiners: list(0x83, tables.joiner, tables.joiner, fields({ id: data, timeout: u32 }), { ...commissioner, ...secret }),
  provisioningUrl: readWrite(0x84, utf8, commissioner),
  commissionerSession: readOnly(0x85, u16, commissioner),
  announceBegin: writeOnly(
    0x1800,
    fields({ channelMask: u32, count: u8, period: u16, destination: ipv6 }),
    commissioner,
  ),
  energyQuery: writeOnly(
    0x1801,
    fields({ channelMask: u32, count: u8, period: u16, duration: u16, destination: ipv6 }),
    commissioner,
  ),
  energyReport: event(0x1802, fields({ channelMask: u32, energy: data })),
  panIdQuery: writeOnly(0x1803, fields({ panId: u16, channelMask: u32, destination: ipv6 }), commissioner),
  panIdConflict: event(0x1804, fields({ panId: u16, channelMask: u32 })),
  commissionerGet: writeOnly(0x1805, data, commissioner),
  commissionerSet: writeOnly(0x1806, data, commissioner),
  generatePskc: writeOnly(0x1807, fields({ passphrase: utf8, networkName: utf8, extendedPanId: data }), {
    ...commissioner,
    ...secret,
  }),

  metricsQuery: writeOnly(0x152d, fields({ destination: ipv6, series: u8, metrics: u8 }), linkMetrics),
  metricsReport: event(0x152e, fields({ source: ipv6, status: u8, metrics: tables.linkMetrics })),
  metricsProbe: writeOnly(0x152f, fields({ destination: ipv6, series: u8, length: u8 }), linkMetrics),
  metricsInAcks: writeOnly(0x1530, fields({ destination: ipv6, flags: u8, metrics: u8 }), linkMetrics),
  metricsAck: event(0x1531, fields({ shortAddress: u16, extendedAddress: eui64, metrics: tables.linkMetrics })),
  metricsSeries: writeOnly(0x1532, fields({ destination: ipv6, series: u8, frameTypes: u8, metrics: u8 }), linkMetrics),
  metricsResponse: event(0x1533, fields({ source: ipv6, status: u8 })),

  mlrRequest: writeOnly(
    0x1534,
    fields({ groups: struct(array(ipv6)), timeout: optional(struct(fields({ id: u8, seconds: u32 }))) }),
    { needs: "NET_THREAD_1_2" },
  ),
  mlrResponse: event(0x1535, fields({ status: u8, mlrStatus: u8, failed: struct(array(ipv6)) })),
  backboneState: readWrite(0x1538, u8, backbone),
  backboneConfig: readWrite(0x1539, fields({ delay: u16, timeout: u32, sequence: u8 }), backbone),
  backboneRegister: writeOnly(0x153a, nothing, backbone),
  backboneJitter: readWrite(0x153b, u8, backbone),

  resetCounters: writeOnly(0x500, nothing, counters),
  messageBuffers: readOnly(0x690, array(u16)),
  macCounters: readOnly(0x691, tables.txAndRx, counters),
  mleCounters: readOnly(0x692, array(u16), counters),
  ipCounters: readOnly(0x693, tables.txAndRx, counters),

  captureEnabled: readWrite(0x28, bool),
  /** Old firmware leaves the struct about the radio empty. */
  capturedFrame: event(
    0x71,
    fields({
      frame: data,
      rssi: i8,
      noise: i8,
      flags: u16,
      radio: optional(struct(fields({ channel: optional(u8) }))),
    }),
  ),
  rcpVersion: readOnly(0x190c, utf8, { needs: "POSIX" }),
  diagnostics: writeOnly(0x3bc0, utf8),
  legacyPrefix: readWrite(0x3bc1, rest, { needs: "NEST_LEGACY_INTERFACE" }),
  logLevel: readWrite(0x4001, u8),
  logTimestampBase: readWrite(0x4003, u64),
  trelTestMode: readWrite(0x4004, bool),
});

/** A GET of one of these stops the firmware from answering, so the client refuses to send it. */
export const UNSAFE_TO_READ: ReadonlyMap<number, string> = new Map([
  [0x1537, "with no primary backbone router its reply blocks every later one"],
  [0x4000, "it makes the firmware fail an assertion"],
  [0x4002, "it makes the firmware loop for ever"],
]);
