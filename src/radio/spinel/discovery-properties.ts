// The properties through which the firmware's border agent and SRP server reach mDNS.
import {
  array,
  bool,
  type Codec,
  data,
  fields,
  ipv6,
  optional,
  rest,
  struct,
  u16,
  u32,
  u8,
  utf8,
  type ValueOf,
} from "./codec.js";
import { event, readOnly, table, writeOnly } from "./property.js";

/** The values of otError that answer a request. */
export const DnssdResult = { ok: 0, failed: 1, conflict: 29 } as const;

/** `U`, kept as bytes: the firmware passes on whatever a device has sent. */
const name: Codec<Buffer> = {
  read(reader) {
    const bytes = reader.peek();
    utf8.read(reader);
    return Buffer.from(bytes.subarray(0, bytes.indexOf(0)));
  },
  write: (value) => Buffer.concat([value, Buffer.of(0)]),
};

const addresses: Codec<string[]> = {
  read: (reader) => Array.from({ length: u16.read(reader) }, () => ipv6.read(reader)),
  write: (value) => Buffer.concat([u16.write(value.length), array(ipv6).write(value)]),
};

/** Identifies a request in its answer. The context is a function pointer, which the firmware calls unchecked. */
const ticket = fields({ id: u32, context: rest });
const host = fields({ host: name, addresses, ticket });
const service = fields({
  host: name,
  instance: name,
  type: name,
  subtypes: struct(array(name)),
  txt: data,
  port: u16,
  priority: u16,
  weight: u16,
  ttl: u32,
  ticket,
});
/** With a type the name is an instance's, and without one a host's. */
const key = fields({ name, type: struct(optional(name)), key: data, recordClass: u16, ttl: u32, ticket });

/** The end of each lookup and of its result: the LAN's interface, and a context like a ticket's. */
const origin = { index: u32, context: rest };
const browser = { type: name, subtype: struct(optional(name)) };
const instance = { instance: name, type: name };
const instanceResolver = fields({ ...instance, ...origin });
const hostResolver = fields({ host: name, ...origin });
const target = { host: struct(name), port: u16, priority: u16, weight: u16 };
/** An IPv4 address is sent as an IPv4-mapped IPv6 address. */
const addressResult = fields({
  host: name,
  index: u32,
  addresses: struct(array(fields({ address: ipv6, ttl: u32 }))),
  context: rest,
});

export type Ticket = ValueOf<typeof ticket>;
export type ServiceRequest = ValueOf<typeof service>;
export type KeyRequest = ValueOf<typeof key>;

export const DiscoveryP = table({
  srpServerEnabled: writeOnly(0x921, bool),
  srpServerFollowsRouting: writeOnly(0x922, bool),
  dnssdReady: writeOnly(0x931, bool),
  dnssdResult: writeOnly(0x932, fields({ result: u8, ticket })),
  dnssdHost: event(0x933, host),
  dnssdService: event(0x934, service),
  dnssdKey: event(0x935, key),
  dnssdBrowser: event(0x936, fields({ ...browser, ...origin })),
  dnssdBrowseResult: writeOnly(0x937, fields({ ...browser, instance: name, ttl: u32, ...origin })),
  dnssdSrvResolver: event(0x938, instanceResolver),
  dnssdSrvResult: writeOnly(0x939, fields({ ...instance, ...target, ttl: u32, ...origin })),
  dnssdTxtResolver: event(0x93a, instanceResolver),
  dnssdTxtResult: writeOnly(0x93b, fields({ ...instance, txt: data, ttl: u32, ...origin })),
  dnssdIpv6Resolver: event(0x93c, hostResolver),
  dnssdIpv6Result: writeOnly(0x93d, addressResult),
  dnssdIpv4Resolver: event(0x93e, hostResolver),
  dnssdIpv4Result: writeOnly(0x93f, addressResult),
  borderAgent: readOnly(0x951, fields({ isActive: bool, port: u16, txt: rest })),
  ephemeralKey: readOnly(0x952, fields({ state: u8, port: u16 })),
  ephemeralKeyEnabled: writeOnly(0x953, bool),
  ephemeralKeyStart: writeOnly(0x954, fields({ key: utf8, timeoutMs: u32, port: u16 }), { secret: true }),
  /** True lets a connected peer finish its session. */
  ephemeralKeyStop: writeOnly(0x955, bool),
});
