export { type ErrorCode, WpanError } from "../base/errors.js";
export type { Dictionary } from "../contract/describe.js";
export { DEFAULT_INTERFACE } from "../contract/names.js";
export type { JoinerRequest } from "../contract/records.js";
export { statusOf } from "../contract/status.js";
export { Variant } from "../contract/values.js";
export { type Dataset, decodeDataset, encodeDataset } from "../thread/dataset.js";
export type {
  Beacon,
  CapturedFrame,
  DiscoverOptions,
  EnergyReading,
  JoinType,
  NcpState,
  NetworkOptions,
  NodeType,
} from "../thread/network.js";
export type { LinkQuality, MeshNode, Topology } from "../thread/topology.js";
export * from "./apis/channel-manager.js";
export * from "./apis/datasets.js";
export * from "./apis/meshcop.js";
export * from "./apis/feature-config.js";
export * from "./apis/lowpan.js";
export * from "./apis/addressing.js";
export * from "./apis/dns.js";
export * from "./apis/border-router.js";
export type { CallOptions } from "./channel.js";
export { connect, type Connection, type ListedInterface, type OpenOptions } from "./connection.js";
export type { WpanEvent } from "./events.js";
export type { ScanOptions, WpanInterface } from "./interface.js";
export { type Input, plain, type Value } from "./plain.js";
