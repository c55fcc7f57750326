// Sorts packets into flows by their addresses, protocol and ports.
import { HEADER_LENGTH, isExtensionHeader, NEXT_HEADER, Protocol, SOURCE } from "../../thread/packet.js";

/** Flows whose hashes collide share a queue. */
const FLOW_BITS = 10;
const REMEMBERED_DATAGRAMS = 64;
const FRAGMENT_HEADER_LENGTH = 8;
const ECHO_TYPES = [128, 129];
const GOLDEN_RATIO = 0x9e3779b1;

function mix(hash: number, word: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ word, GOLDEN_RATIO);
}

export class FlowSorter {
  /** So that which flows collide is not the same on every host. */
  readonly #seed = Math.floor(Math.random() * 2 ** 31);
  /** The flows of recent first fragments, by a hash of their identification. Later fragments carry no ports. */
  readonly #fragmented = new Uint16Array(REMEMBERED_DATAGRAMS);

  /** Runs for every packet that has to wait, and allocates nothing. */
  flowOf(packet: Buffer, length: number): number {
    let hash = this.#seed;
    for (let at = SOURCE; at < HEADER_LENGTH; at += 4) hash = mix(hash, packet.readInt32LE(at));
    let protocol = packet[NEXT_HEADER] ?? 0;
    let at = HEADER_LENGTH;
    let datagram = -1;
    while (isExtensionHeader(protocol) && at + FRAGMENT_HEADER_LENGTH <= length) {
      const isFragment = protocol === Protocol.fragment;
      if (isFragment) datagram = (mix(hash, packet.readInt32LE(at + 4)) >>> 16) % REMEMBERED_DATAGRAMS;
      if (isFragment && packet.readUInt16BE(at + 2) >> 3 !== 0) return this.#fragmented[datagram] ?? 0;
      protocol = packet[at] ?? 0;
      at += isFragment ? FRAGMENT_HEADER_LENGTH : 8 * ((packet[at + 1] ?? 0) + 1);
    }
    hash = mix(hash, protocol);
    if ((protocol === Protocol.udp || protocol === Protocol.tcp) && at + 4 <= length)
      hash = mix(hash, packet.readInt32LE(at));
    // Each run of ping has an identifier of its own.
    else if (protocol === Protocol.icmp && at + 6 <= length && ECHO_TYPES.includes(packet[at] ?? 0))
      hash = mix(hash, packet.readUInt16BE(at + 4));
    const flow = hash >>> (32 - FLOW_BITS);
    if (datagram >= 0) this.#fragmented[datagram] = flow;
    return flow;
  }
}
