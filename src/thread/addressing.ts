// The constants and types of IPv6 addressing that the daemon and its clients share.
import { addressBytes, formatAddress, parseAddress, parsePrefix, type Prefix, prefixOf } from "./ipv6.js";

export const MAX_ADDRESSES = 10;
export const MAX_ADDRESS_REQUESTS = 8;
export const MAX_EXTERNAL_ROUTES = 8;
export const MAX_MESH_DUAS = 256;
/** The longest finite lifetime, whose milliseconds still fit in 31 bits. */
export const MAX_LIFETIME_SECONDS = 2_147_483;
export const INFINITE_LIFETIME = 0xffffffff;

/** Given as the flags of a gateway or a route, this value withdraws it. */
export const WITHDRAW = 0xff;

/** The flags of a Has Route entry. */
export const RouteFlag = { highPreference: 0x40, lowPreference: 0xc0, nat64: 0x20 } as const;

/**
 * Where an address comes from. `domain` (domain unique) and `local` (mesh-local or link-local) are whole values, and the
 * others are bits: `gateway` and the two servers for this node's own prefix, the next three for another node's, and
 * the last two for a request. An inactive request has 0.
 */
export const AddressFlag = {
  domain: 0,
  gateway: 0x01,
  dhcpServer: 0x02,
  slaacServer: 0x04,
  dhcp: 0x08,
  slaac: 0x10,
  configured: 0x20,
  requestSent: 0x40,
  requestFailed: 0x80,
  local: 0xff,
} as const;

export const AddressScope = { realm: 0, link: 1, global: 2 } as const;

export interface NodeAddress {
  address: string;
  /** Seconds, or INFINITE_LIFETIME. A deprecated address has 0. */
  preferredLifetime: number;
  validLifetime: number;
  /** AddressFlag. */
  flags: number;
  /** AddressScope. */
  scope: number;
}

/** One gateway's offer of a prefix. Network Data has no lifetimes, so both are infinite. */
export interface GlobalPrefix {
  prefix: string;
  /** PrefixFlag bits, and the preference in the top two. */
  flags: number;
  stable: boolean;
  domainId: number;
  rloc16: number;
  preferredLifetime: number;
  validLifetime: number;
}

export const REQUEST_KINDS = ["slaac", "dhcp", "chosen", "declined"] as const;

/** The user's request for an address in one prefix. For `chosen` and `declined` it holds a whole address. */
export interface AddressRequest extends Prefix {
  readonly kind: (typeof REQUEST_KINDS)[number];
}

export interface RequestStatus {
  prefix: string;
  kind: AddressRequest["kind"];
  /** AddressFlag's `configured`, `requestSent` or `requestFailed`; 0 while nobody offers the prefix. */
  flags: number;
}

export const BACKBONE_STATES = ["disabled", "secondary", "primary"] as const;
export type BackboneState = (typeof BACKBONE_STATES)[number];

export interface BbrDataset {
  duaReregistrationDelayMs: number;
  mlrTimeoutSec: number;
  duaDelayMs: number;
}

/** Text without a length is an address (/128) if its interface identifier is not zero, and otherwise a /64. */
export function parsePrefixOrAddress(text: string): Prefix {
  const isAddress = !text.includes("/") && prefixOf(text, 64).address !== parseAddress(text);
  return parsePrefix(text, isAddress ? 128 : 64);
}

/** The prefix of a request. For a whole address, that is its /64. */
export function networkOfRequest(request: Prefix): Prefix {
  return prefixOf(request.address, request.length === 128 ? 64 : request.length);
}

/** The routing or anycast locator under the mesh-local prefix that `meshLocal` has. */
export function locatorAddress(meshLocal: string, locator: number): string {
  const bytes = addressBytes(meshLocal);
  bytes.write("000000fffe00", 8, "hex");
  bytes.writeUInt16BE(locator, 14);
  return formatAddress(bytes);
}

/** Whether the interface identifier is that of an RLOC or ALOC, or an anycast one of RFC 4291 or RFC 2526. */
export function hasReservedInterfaceId(address: string): boolean {
  return /^(0{16}|000000fffe00....|fdffffffffffff[89a-f].)$/.test(addressBytes(address).toString("hex", 8));
}
