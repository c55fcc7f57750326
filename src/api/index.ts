export { type ErrorCode, WpanError } from "../base/errors.js";
export type { Dictionary } from "../dbus/describe.js";
export { DEFAULT_INTERFACE } from "./names.js";
export type { JoinerRequest } from "./records.js";
export { statusOf } from "./status.js";
export { Variant } from "./values.js";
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
export * from "./channel-manager.js";
export * from "./datasets.js";
export * from "./meshcop.js";
export * from "./feature-config.js";
export * from "./lowpan.js";
export * from "./addressing.js";
export * from "./dns.js";
export * from "./border-router.js";
export type { CallOptions } from "./channel.js";
export { connect, type Connection, type ListedInterface, type OpenOptions } from "./connection.js";
export type { WpanEvent } from "./events.js";
export type { ScanOptions, WpanInterface } from "./interface.js";
export { type Input, plain, type Value } from "./plain.js";
