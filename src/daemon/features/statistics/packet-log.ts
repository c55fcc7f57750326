import { formatAddress } from "../../../thread/ipv6.js";
import { DESTINATION, HEADER_LENGTH, NEXT_HEADER, PAYLOAD_LENGTH, Protocol, SOURCE } from "../../../thread/packet.js";

/** The IPv6 header, and the ports or the ICMP type. */
const KEPT_BYTES = HEADER_LENGTH + 4;

export interface PacketSummary {
  time: number;
  protocol: number;
  payloadLength: number;
  source: string;
  destination: string;
  sourcePort: number;
  destinationPort: number;
  icmpType: number;
}

/** Totals for one direction, and the headers of the last few packets, in memory that is set aside once. */
export class PacketLog {
  total = 0;
  udp = 0;
  tcp = 0;
  icmp = 0;
  payloadBytes = 0;

  readonly #headers: Buffer;
  readonly #times: Float64Array;

  constructor(private readonly capacity: number) {
    this.#headers = Buffer.alloc(capacity * KEPT_BYTES);
    this.#times = new Float64Array(capacity);
  }

  record(bytes: Buffer, offset: number, length: number, time: number): void {
    const headers = this.#headers;
    const slot = this.total++ % this.capacity;
    for (let at = 0, to = slot * KEPT_BYTES; at < KEPT_BYTES; at++, to++) headers[to] = bytes[offset + at] ?? 0;
    this.#times[slot] = time;
    this.payloadBytes += length - HEADER_LENGTH;
    const protocol = bytes[offset + NEXT_HEADER];
    if (protocol === Protocol.udp) this.udp++;
    else if (protocol === Protocol.tcp) this.tcp++;
    else if (protocol === Protocol.icmp) this.icmp++;
  }

  clear(): void {
    this.total = this.udp = this.tcp = this.icmp = this.payloadBytes = 0;
  }

  /** Newest first. */
  recent(): PacketSummary[] {
    return Array.from({ length: Math.min(this.total, this.capacity) }, (_, age) => {
      const slot = (this.total - 1 - age) % this.capacity;
      const header = this.#headers.subarray(slot * KEPT_BYTES);
      return {
        time: this.#times[slot] ?? 0,
        protocol: header.readUInt8(NEXT_HEADER),
        payloadLength: header.readUInt16BE(PAYLOAD_LENGTH),
        source: formatAddress(header.subarray(SOURCE)),
        destination: formatAddress(header.subarray(DESTINATION)),
        sourcePort: header.readUInt16BE(HEADER_LENGTH),
        destinationPort: header.readUInt16BE(HEADER_LENGTH + 2),
        icmpType: header.readUInt8(HEADER_LENGTH),
      };
    });
  }
}
