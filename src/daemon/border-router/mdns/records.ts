// The records of DNS-SD (RFC 6763) on mDNS (RFC 6762). Those that cannot be published are refused here.
import { isUtf8 } from "node:buffer";
import { invalid } from "../../../base/errors.js";
import { formatName, type Name, nameOf } from "../../../thread/dns-name.js";
import { addressBytes } from "../../../thread/ipv6.js";
import { encodeName, RecordType, shorts } from "../../../thread/dns-query.js";

const KEY_TYPE = 25;
/** RFC 6762 section 10. */
const Ttl = { withHostName: 120, other: 4500 };

export interface MdnsRecord {
  readonly name: string;
  readonly type: number;
  readonly ttl: number;
  readonly data: Buffer;
  /** No other host may have a record of this name and type. */
  readonly isUnique: boolean;
}

export interface Instance {
  readonly name: Name;
  readonly host: Name;
  readonly subtypes: readonly Buffer[];
  readonly txt: Buffer;
  readonly port: number;
  readonly priority: number;
  readonly weight: number;
}

/** Splits at every dot, and appends `.local`. The labels are not checked. */
export function localName(dotted: Buffer | string): Name {
  const text = typeof dotted === "string" ? dotted : dotted.toString("latin1");
  return `${text}.local`.split(".").map((label) => Buffer.from(label, "latin1"));
}

function checked(name: Name): Name {
  if (!name.every((label) => isUtf8(label))) throw invalid("a name on mDNS is UTF-8");
  return nameOf(...name);
}

/** As Avahi takes it. */
export function mdnsName(name: Name): string {
  return formatName(checked(name));
}

function wireName(name: Name): Buffer {
  return encodeName(checked(name));
}

function record(name: Name, type: number, ttl: number, data: Buffer): MdnsRecord {
  // Some versions of Avahi abort at empty data.
  if (data.length === 0) throw invalid("a record has no data");
  return { name: mdnsName(name), type, ttl, data, isUnique: type !== RecordType.ptr };
}

export function keyRecord(name: Name, key: Buffer): MdnsRecord {
  return record(name, KEY_TYPE, Ttl.other, key);
}

export function addressRecords(host: Name, addresses: readonly string[]): MdnsRecord[] {
  return addresses.toSorted().map((address) => record(host, RecordType.aaaa, Ttl.withHostName, addressBytes(address)));
}

export function serviceRecords({ name, host, subtypes, txt, port, priority, weight }: Instance): MdnsRecord[] {
  const type = name.slice(1);
  if (type.length !== 3 || !/^_.+\._(tcp|udp)\.local\.$/is.test(formatName(type)))
    throw invalid("a service type has the form _name._tcp or _name._udp");
  const pointer = (from: Name, to: Name): MdnsRecord => record(from, RecordType.ptr, Ttl.other, wireName(to));
  return [
    record(name, RecordType.srv, Ttl.withHostName, Buffer.concat([shorts(priority, weight, port), wireName(host)])),
    // RFC 6763 section 6.1: no entries are one empty string.
    record(name, RecordType.txt, Ttl.other, txt.length > 0 ? txt : Buffer.of(0)),
    pointer(type, name),
    pointer(localName("_services._dns-sd._udp"), type),
    ...subtypes
      .toSorted((left, right) => left.compare(right))
      .map((label) => pointer([label, Buffer.from("_sub"), ...type], name)),
  ];
}
