// Looks into IPv6 packets where they lie, without copying.
export const HEADER_LENGTH = 40;
export const NEXT_HEADER = 6;
export const SOURCE = 8;
export const DESTINATION = 24;
export const Protocol = { hopByHop: 0, tcp: 6, udp: 17, icmp: 58 } as const;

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
