// UDP in IPv6 (RFC 768, and RFC 8200 section 8.1), for traffic that never passes through the kernel.
import { checksumOf, UDP_CHECKSUM } from "./checksum.js";
import { addressBytes, formatAddress } from "./ipv6.js";
import { DESTINATION, HEADER_LENGTH, NEXT_HEADER, PAYLOAD_LENGTH, Protocol, SOURCE } from "./packet.js";

const HOP_LIMIT = 64;
const Udp = { sourcePort: 40, destinationPort: 42, length: 44, payload: 48 };

export interface Datagram {
  source: string;
  sourcePort: number;
  destination: string;
  destinationPort: number;
  payload: Buffer;
}

/** 0 for a packet that is not UDP. It runs for every packet, and allocates nothing. */
export function destinationPortOf(bytes: Buffer, offset: number, length: number): number {
  const isUdp = length >= Udp.payload && bytes[offset + NEXT_HEADER] === Protocol.udp;
  return isUdp ? bytes.readUInt16BE(offset + Udp.destinationPort) : 0;
}

export function encodeDatagram({ source, sourcePort, destination, destinationPort, payload }: Datagram): Buffer {
  const packet = Buffer.concat([
    Buffer.of(0x60, 0, 0, 0, 0, 0, Protocol.udp, HOP_LIMIT),
    addressBytes(source),
    addressBytes(destination),
    Buffer.alloc(Udp.payload - HEADER_LENGTH),
    payload,
  ]);
  for (const at of [PAYLOAD_LENGTH, Udp.length]) packet.writeUInt16BE(packet.length - HEADER_LENGTH, at);
  packet.writeUInt16BE(sourcePort, Udp.sourcePort);
  packet.writeUInt16BE(destinationPort, Udp.destinationPort);
  packet.writeUInt16BE(checksumOf(packet) || 0xffff, UDP_CHECKSUM);
  return packet;
}

/** Gives undefined unless the packet is whole UDP with a right checksum. */
export function decodeDatagram(packet: Buffer): Datagram | undefined {
  const destinationPort = destinationPortOf(packet, 0, packet.length);
  if (destinationPort === 0 || packet.readUInt16BE(Udp.length) !== packet.length - HEADER_LENGTH) return undefined;
  if (checksumOf(packet) !== 0) return undefined;
  return {
    source: formatAddress(packet.subarray(SOURCE)),
    sourcePort: packet.readUInt16BE(Udp.sourcePort),
    destination: formatAddress(packet.subarray(DESTINATION)),
    destinationPort,
    payload: packet.subarray(Udp.payload),
  };
}
