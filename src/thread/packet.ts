// Looks into IPv6 packets where they lie, without copying.
import { addressBytes, type Prefix } from "./ipv6.js";
import { MANAGEMENT_PORT } from "./management.js";

export const HEADER_LENGTH = 40;
export const PAYLOAD_LENGTH = 4;
export const NEXT_HEADER = 6;
export const HOP_LIMIT = 7;
export const SOURCE = 8;
export const DESTINATION = 24;
export const Protocol = {
  hopByHop: 0,
  tcp: 6,
  udp: 17,
  ipv6: 41,
  routing: 43,
  fragment: 44,
  icmp: 58,
  options: 60,
} as const;

const FIRST_NEIGHBOR_DISCOVERY = 133;
const LAST_NEIGHBOR_DISCOVERY = 137;
const MLD_TYPES = [130, 131, 132, 143];

export function isIpv6(bytes: Buffer, offset: number, length: number): boolean {
  return length >= HEADER_LENGTH && (bytes[offset] ?? 0) >> 4 === 6;
}

/** Thread has neither neighbour discovery nor MLD, so these stay on the host. */
export function classify(packet: Buffer, length: number): "data" | "discovery" | "listener-report" {
  const next = packet[NEXT_HEADER];
  if (next === Protocol.icmp && length > HEADER_LENGTH) {
    const type = packet[HEADER_LENGTH] ?? 0;
    return type >= FIRST_NEIGHBOR_DISCOVERY && type <= LAST_NEIGHBOR_DISCOVERY ? "discovery" : "data";
  }
  if (next !== Protocol.hopByHop || packet[HEADER_LENGTH] !== Protocol.icmp) return "data";
  const typeAt = HEADER_LENGTH + 8 * ((packet[HEADER_LENGTH + 1] ?? 0) + 1);
  return typeAt < length && MLD_TYPES.includes(packet[typeAt] ?? 0) ? "listener-report" : "data";
}

export const NO_PORT = -1;
/** The headers hide it: they are cut short, another packet is inside, or they go on in a fragment. */
export const UNKNOWN_PORT = -2;

export function isExtensionHeader(protocol: number | undefined): boolean {
  return (
    protocol === Protocol.hopByHop ||
    protocol === Protocol.routing ||
    protocol === Protocol.fragment ||
    protocol === Protocol.options
  );
}

function portAt(packet: Buffer, length: number, udpHeader: number): number {
  return udpHeader + 4 <= length ? packet.readUInt16BE(udpHeader + 2) : UNKNOWN_PORT;
}

/**
 * OpenThread lets fragments overlap, and takes the protocol from the last one. So a first fragment counts as UDP
 * whatever it claims, and no fragment may announce further headers, which a later one could rewrite.
 */
function portOfFragment(packet: Buffer, length: number, at: number): number {
  if (isExtensionHeader(packet[at]) || packet[at] === Protocol.ipv6) return UNKNOWN_PORT;
  return packet.readUInt16BE(at + 2) >> 3 === 0 ? portAt(packet, length, at + 8) : NO_PORT;
}

/** Follows the extension headers (RFC 8200 section 4), and IPv6 in IPv6 if `entersTunnels`. */
export function udpDestinationPort(packet: Buffer, length: number, entersTunnels: boolean = false): number {
  let next = packet[NEXT_HEADER];
  for (let at = HEADER_LENGTH; ;) {
    if (next === Protocol.udp) return portAt(packet, length, at);
    const isTunnel = next === Protocol.ipv6;
    if (!isTunnel && !isExtensionHeader(next)) return NO_PORT;
    if (at + 8 > length || (isTunnel && !entersTunnels)) return UNKNOWN_PORT;
    if (next === Protocol.fragment) return portOfFragment(packet, length, at);
    next = packet[isTunnel ? at + NEXT_HEADER : at];
    at += isTunnel ? HEADER_LENGTH : 8 * ((packet[at + 1] ?? 0) + 1);
  }
}

/**
 * Thread's management port hands out the network key, and takes a new one, from anyone on the mesh. The firmware counts
 * every user of the host as such, so nothing from the host may reach that port.
 */
export function mayBeManagement(packet: Buffer, length: number): boolean {
  const port = udpDestinationPort(packet, length, true);
  return port === MANAGEMENT_PORT || port === UNKNOWN_PORT;
}

/** A set of prefixes, to match an address inside a packet without allocating. */
export class PrefixSet {
  #prefixes: { bytes: Buffer; bits: number }[] = [];

  hold(prefixes: readonly Prefix[]): void {
    this.#prefixes = prefixes.map(({ address, length }) => ({ bytes: addressBytes(address), bits: length }));
  }

  has(packet: Buffer, addressAt: number): boolean {
    for (const { bytes, bits } of this.#prefixes) {
      const whole = bits >> 3;
      let at = 0;
      while (at < whole && packet[addressAt + at] === bytes[at]) at++;
      if (at === whole && (((packet[addressAt + at] ?? 0) ^ (bytes[at] ?? 0)) & (0xff00 >> (bits & 7)) & 0xff) === 0)
        return true;
    }
    return false;
  }
}
