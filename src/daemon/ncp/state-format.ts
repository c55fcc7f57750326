// The stored form of the wanted state. docs/recovery.md describes it.
import { bytes, type Check, expect, flag, listOf, optional, record, text, upTo } from "../../base/check.js";
import { type AddressRequest, REQUEST_KINDS } from "../../thread/addressing.js";
import { decodeDataset } from "../../thread/dataset.js";
import { parseAddress } from "../../thread/ipv6.js";
import type { ExternalRoute, OnMeshPrefix, Service } from "../../thread/network.js";
import type { Format } from "./state-file.js";
import { NOTHING_WANTED, type Setting, type Wanted } from "./wanted.js";

const address: Check<string> = (value) => parseAddress(text(value));

function tlvs(value: unknown): Buffer {
  decodeDataset(bytes(value));
  return bytes(value);
}

const route = { address, length: upTo(128), stable: flag, flags: upTo(0xffff) };

const addressRequest = record<AddressRequest>({
  kind: expect(REQUEST_KINDS.join(" or "), (value): value is AddressRequest["kind"] =>
    REQUEST_KINDS.some((kind) => kind === value),
  ),
  address,
  length: upTo(128),
});

const checkWanted = record<Wanted>({
  dataset: tlvs,
  radio: bytes,
  overwrite: flag,
  down: flag,
  presets: tlvs,
  settings: listOf(
    record<Omit<Setting, "onRefusal">>({
      property: upTo(0x1fffff),
      value: bytes,
      key: optional(bytes),
      lasts: expect("network or radio", (value) => value === "network" || value === "radio"),
    }),
  ),
  prefixes: listOf(record<OnMeshPrefix>({ ...route, isServed: optional(flag) })),
  routes: listOf(record<ExternalRoute>(route)),
  services: listOf(
    record<Service>({ enterprise: upTo(0xffffffff), serviceData: bytes, stable: flag, serverData: bytes }),
  ),
  groups: listOf(address),
  addressRequests: (value) => listOf(addressRequest)(value ?? []),
  meshDuas: (value) => listOf(address)(value ?? []),
});

export const WANTED_FORMAT: Format<Wanted> = {
  version: 1,
  initial: NOTHING_WANTED,
  check: checkWanted,
  toStored: ({ addressRequests, meshDuas, ...wanted }) => ({
    ...wanted,
    settings: wanted.settings.filter(({ lasts }) => lasts !== "process"),
    ...(addressRequests.length > 0 && { addressRequests }),
    ...(meshDuas.length > 0 && { meshDuas }),
  }),
};
