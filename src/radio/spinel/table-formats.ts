// The entries of the NCP's diagnostic tables.
import {
  array,
  bool,
  data,
  eui64,
  fields,
  i8,
  ipv6,
  optional,
  packed,
  rest,
  struct,
  trailing,
  u16,
  u32,
  u8,
  utf8,
} from "./codec.js";

const node = { extendedAddress: eui64, rloc16: u16 };

export const parent = fields({ ...node, age: u32, averageRssi: i8, lastRssi: i8, qualityIn: u8, qualityOut: u8 });

export const child = fields({
  ...node,
  timeout: u32,
  age: u32,
  dataVersion: u8,
  qualityIn: u8,
  averageRssi: i8,
  mode: u8,
  lastRssi: i8,
});

export const neighbor = fields({
  ...node,
  age: u32,
  qualityIn: u8,
  averageRssi: i8,
  mode: u8,
  isChild: bool,
  linkFrameCounter: u32,
  mleFrameCounter: u32,
  lastRssi: i8,
});

export const router = fields({
  ...node,
  routerId: u8,
  nextHop: u8,
  pathCost: u8,
  qualityIn: u8,
  qualityOut: u8,
  age: u8,
  isLinked: bool,
});

export const childAddresses = fields({ ...node, addresses: array(ipv6) });

export const errorRates = fields({ ...node, frameErrors: u16, messageErrors: u16, averageRssi: i8, lastRssi: i8 });

export const neighborRadios = fields({ ...node, radios: array(struct(fields({ link: packed, preference: u8 }))) });

export const cacheEntry = fields({
  address: ipv6,
  rloc16: u16,
  age: u8,
  state: u8,
  cached: struct(optional(fields({ isValid: bool, lastTransaction: u32, meshLocalAddress: ipv6 }))),
  other: struct(optional(fields({ canEvict: bool, timeout: u16, retryDelay: u16 }))),
});

export const NO_FIXED_RSSI = 127;
export const filterEntry = fields({ extendedAddress: eui64, rssi: trailing(i8, NO_FIXED_RSSI) });

/** The id is empty for any joiner, an EUI-64, or a discerner. The timeout is written in s and read in ms. */
export const joiner = fields({ id: data, timeout: u32, pskd: utf8 });

export const linkMetrics = struct(array(struct(fields({ type: u8, value: rest }))));

const counts = struct(array(u32));
export const txAndRx = fields({ tx: counts, rx: counts });
export const coexMetrics = fields({ tx: counts, rx: counts, stopped: bool, grantGlitches: u32 });
