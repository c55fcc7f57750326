// The checksum of UDP and ICMPv6 (RFC 8200 section 8.1), for a packet with no extension header.
import { HEADER_LENGTH, NEXT_HEADER, Protocol, SOURCE } from "./packet.js";

export const UDP_CHECKSUM = HEADER_LENGTH + 6;

/** The addresses lie just before the payload, so the pseudo-header adds only the length and the protocol. */
function sumOf(packet: Buffer, length: number, end: number): number {
  let sum = length - HEADER_LENGTH + (packet[NEXT_HEADER] ?? 0);
  for (let at = SOURCE; at < end; at += 2) sum += ((packet[at] ?? 0) << 8) | (at + 1 < end ? (packet[at + 1] ?? 0) : 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum;
}

/** 0 for a packet whose checksum is right. */
export function checksumOf(packet: Buffer, length: number = packet.length): number {
  return sumOf(packet, length, length) ^ 0xffff;
}

/** A sender on a virtual link leaves the sum to hardware that is not there, and fills in only the pseudo-header's part. */
export function completeChecksum(packet: Buffer, length: number): void {
  if (packet[NEXT_HEADER] !== Protocol.udp || length < UDP_CHECKSUM + 2) return;
  if (packet.readUInt16BE(UDP_CHECKSUM) !== sumOf(packet, length, HEADER_LENGTH)) return;
  packet.writeUInt16BE(0, UDP_CHECKSUM);
  packet.writeUInt16BE(checksumOf(packet, length) || 0xffff, UDP_CHECKSUM);
}
