// The library. What is exported here is released, and stays.
export { type ErrorCode, WpanError } from "../base/errors.js";
export type { Finding, Verdict } from "../base/findings.js";
export type { Dictionary } from "../dbus/describe.js";
export {
  AddressFlag,
  AddressScope,
  type BackboneState,
  type BbrDataset,
  type GlobalPrefix,
  INFINITE_LIFETIME,
  type NodeAddress,
  type RequestStatus,
  RouteFlag,
} from "../thread/addressing.js";
export type { BorderRouterStatus, ServiceState, ServiceStatus } from "../thread/border-router.js";
export { type Dataset, decodeDataset, encodeDataset, missingFields, unknownTlvs } from "../thread/dataset.js";
export type { DnsConfig, FullDnsConfig } from "../thread/dns-config.js";
export * from "../thread/dns-results.js";
export { decodeDnsTxt, type DnsTxtEntry } from "../thread/dns-txt.js";
export type {
  EphemeralKeyOptions,
  EphemeralKeyState,
  EphemeralKeyStatus,
  IssuedEphemeralKey,
} from "../thread/ephemeral-key.js";
export type { Capabilities, FeatureSettings, LoggingLevel } from "../thread/features.js";
export {
  LOWPAN_ROLES,
  LOWPAN_STATES,
  type LowpanIdentity,
  type LowpanRole,
  type LowpanState,
  type ProvisioningParams,
} from "../thread/lowpan.js";
export {
  decodeNetworkData,
  encodeNetworkData,
  type NetworkData,
  type NetworkDataTlv,
  type PrefixTlv,
  type RouterEntry,
  type ServiceTlv,
} from "../thread/network-data.js";
export {
  type Beacon,
  type CapturedFrame,
  type DiscoverOptions,
  type EnergyReading,
  type JoinType,
  type NcpState,
  type NetworkOptions,
  type NodeType,
  type Offers,
  PrefixFlag,
} from "../thread/network.js";
export type { LinkMode } from "../thread/node.js";
export type { MapNode, MeshLink, MeshMap } from "../thread/mesh-map.js";
export { decodeOffers, encodeOffers } from "../thread/offers.js";
export type { LinkQuality, MeshNode, Topology } from "../thread/topology.js";
export { type AddressingSignal, type AddressingProperties, type OfferOptions, AddressingClient } from "./addressing.js";
export { BorderRouterClient } from "./border-router.js";
export { type ChannelManagerState, type ChannelOccupancy, ChannelManagerClient } from "./channel-manager.js";
export type { CallOptions } from "./channel.js";
export { connect, type Connection, type ListedInterface, type OpenOptions } from "./connection.js";
export { DatasetsClient } from "./datasets.js";
export { type DnsQueryOptions, type DnsLookupOptions, type DnsChanges, DnsClient } from "./dns.js";
export type { WpanEvent } from "./events.js";
export { FeatureConfigClient } from "./feature-config.js";
export type { ScanOptions, WpanInterface } from "./interface.js";
export {
  type OperationOptions,
  type LowpanStatus,
  type LowpanCallback,
  type LowpanScanner,
  LowpanClient,
} from "./lowpan.js";
export { type BorderAgent, type VendorTxtEntry, MeshcopClient } from "./meshcop.js";
export { DEFAULT_INTERFACE } from "./names.js";
export type { JoinerRequest } from "./records.js";
export { statusOf } from "./status.js";
export { Variant, type Input, plain, type Value } from "./values.js";
