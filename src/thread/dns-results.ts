// What DNS queries give. Names end with a dot and hold escapes, labels are plain text, and TTLs are seconds.
import type { DnsTxtEntry } from "./dns-txt.js";

export interface DnsAddress {
  /** The name that the AAAA record has, which for an alias is not the name asked. */
  hostName: string;
  address: string;
  ttl: number;
}

export interface DnsAddressResponse {
  hostName: string;
  addresses: DnsAddress[];
}

export interface DnsServiceInfo {
  ttl: number;
  port: number;
  priority: number;
  weight: number;
  hostName: string;
  /** The host's first address, or `::` if the reply has none. */
  address: string;
  addressTtl: number;
  /** Empty if the reply has no TXT record. */
  txtData: Buffer;
  txtTtl: number;
  /** Absent if `txtData` is malformed. */
  txt?: DnsTxtEntry[];
}

export interface DnsInstance {
  label: string;
  /** The rest of the instance's name. */
  serviceName: string;
  /** Absent if the reply has no SRV record for it. */
  info?: DnsServiceInfo;
}

export interface DnsBrowseResponse {
  serviceName: string;
  instances: DnsInstance[];
  /** Every address in the reply, of whichever host. */
  addresses: DnsAddress[];
}

export interface DnsServiceResponse extends Required<DnsInstance> {
  /** Every address in the reply, of whichever host. */
  addresses: DnsAddress[];
}

/** In the order of Silicon Labs' numbers. */
export const DNS_LOOKUP_STATUSES = [
  "success",
  "no-border-router", // No node offers the prefix, or this node is on no network.
  "no-border-router-response", // The border router was asked, and did not reply.
  "border-router-response-error",
  "no-dns-server", // No server is known.
  "no-dns-response",
  "dns-response-error",
  "no-entry-for-name", // There is no such name, or it has no IPv6 address.
  "no-buffers", // Too many queries are running.
] as const;

export type DnsLookupStatus = (typeof DNS_LOOKUP_STATUSES)[number];

export interface DnsLookupResult {
  status: DnsLookupStatus;
  /** The name as the caller gave it. */
  name: string;
  /** Absent if no server replied. */
  addresses?: DnsAddress[];
  appData: Buffer;
  /** Why the status is not `success`. */
  reason?: string;
}
