// Compound values, as the firmware writes them; spinel.h misdescribes some.
import { MAX_CHANNEL } from "../../thread/channels.js";
import type { ExternalRoute, OnMeshPrefix } from "../../thread/network.js";
import {
  array,
  bool,
  byteUpTo,
  type Codec,
  data,
  eui64,
  fields,
  i8,
  ipv6,
  mapped,
  packed,
  rest,
  struct,
  trailing,
  u16,
  u32,
  u8,
  utf8,
  type ValueOf,
} from "./codec.js";

/** An entry of Network Data, or of this node's local copy of it. */
export type Published<T> = T & { readonly isLocal: boolean; readonly rloc16: number };

export const channels = array(byteUpTo(MAX_CHANNEL, "a channel"));

const prefixLength = byteUpTo(128, "the length of a prefix");
export const prefix = fields({ address: ipv6, length: prefixLength });
export const meshLocalPrefix: Codec<string> = mapped(
  prefix,
  ({ address }) => address,
  (address) => ({ address, length: 64 }),
);

export const addressEntry = fields({ address: ipv6, length: prefixLength, preferred: u32, valid: u32 });
export type AddressEntry = ValueOf<typeof addressEntry>;

export const onMeshEntry: Codec<Published<OnMeshPrefix>> = mapped(
  fields({
    address: ipv6,
    length: prefixLength,
    stable: bool,
    flags: u8,
    isLocal: trailing(bool, false),
    rloc16: trailing(u16, 0),
    extendedFlags: trailing(u8, 0),
  }),
  ({ flags, extendedFlags, ...entry }) => ({ ...entry, flags: (flags << 8) | extendedFlags }),
  (entry) => ({ ...entry, flags: entry.flags >> 8, extendedFlags: entry.flags & 0xff }),
);

export const onMeshItem: Codec<OnMeshPrefix> = mapped(
  onMeshEntry,
  ({ address, length, stable, flags }) => ({ address, length, stable, flags }),
  (item) => ({ ...item, isLocal: true, rloc16: 0 }),
);

const route = { address: ipv6, length: prefixLength, stable: bool, flags: u8 };
export const routeItem: Codec<ExternalRoute> = fields(route);
export const routeEntry = fields({ ...route, isLocal: bool, nextHopIsHost: bool, rloc16: u16 });

const serviceKey = { enterprise: u32, serviceData: data };
const service = { ...serviceKey, stable: bool, serverData: data };
export const serviceName = fields(serviceKey);
export const serviceItem = fields(service);
export const leaderServiceEntry = fields({ serviceId: u8, ...service, rloc16: u16 });

export const beacon = fields({
  channel: u8,
  rssi: i8,
  mac: struct(fields({ extendedAddress: eui64, shortAddress: u16, panId: u16, lqi: u8 })),
  network: struct(
    fields({
      protocol: packed,
      flags: u8,
      networkName: utf8,
      extendedPanId: data,
      steering: trailing(data, Buffer.alloc(0)),
    }),
  ),
});

export const packet = fields({ packet: data, metadata: rest });

/** One field of a dataset, under the id of the property that it stands for. */
export const datasetEntry = struct(fields({ id: packed, value: rest }));
