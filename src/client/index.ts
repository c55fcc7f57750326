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
export type { CallOptions } from "./channel.js";
export { connect, type Connection, type ListedInterface } from "./connection.js";
export type { ScanOptions, WpanInterface } from "./interface.js";
export { type Input, plain, type Value } from "./plain.js";
