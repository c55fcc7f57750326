// The pcap file format, with the link type IEEE 802.15.4 TAP, which carries the channel and the signal level.
import type { CapturedFrame } from "./network.js";

const MAGIC = 0xa1b2c3d4;
const VERSION_2_4 = 0x00040002;
const SNAPSHOT_LENGTH = 512;
const IEEE802_15_4_TAP = 283;
const Tlv = { checksumType: 0, signalLevel: 1, channel: 3 };

function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

function tlv(type: number, length: number, value: Buffer): Buffer {
  return Buffer.concat([words(type | (length << 16)), value]);
}

export const PCAP_HEADER = words(MAGIC, VERSION_2_4, 0, 0, SNAPSHOT_LENGTH, IEEE802_15_4_TAP);

export function pcapRecord({ bytes, channel, rssi, time }: CapturedFrame): Buffer {
  const tlvs = Buffer.concat([
    tlv(Tlv.checksumType, 1, words(0)),
    tlv(Tlv.channel, 3, words(channel)),
    ...(rssi === undefined ? [] : [tlv(Tlv.signalLevel, 4, Buffer.from(Float32Array.of(rssi).buffer))]),
  ]);
  const packet = Buffer.concat([words((4 + tlvs.length) << 16), tlvs, bytes]);
  return Buffer.concat([words(time / 1000, (time % 1000) * 1000, packet.length, packet.length), packet]);
}
