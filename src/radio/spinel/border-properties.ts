// The properties through which a host links the firmware's border router to a LAN.
import { array, bool, data, fields, ipv6, rest, u32, u8 } from "./codec.js";
import { event, table, writeOnly } from "./property.js";

export const MAX_INFRA_ADDRESSES = 10;

export const BorderP = table({
  infraState: writeOnly(0x911, fields({ index: u32, isRunning: bool, addresses: array(ipv6) })),
  infraReceived: writeOnly(0x912, fields({ index: u32, source: ipv6, message: rest })),
  infraToSend: event(0x913, fields({ index: u32, destination: ipv6, message: data })),
});

/** The backbone router's properties for a host that routes multicast. Older firmware has only `P.backboneState`. */
export const BackboneP = table({
  backboneStateChanged: event(0x971, u8),
  /** Unlike `P.backboneState`, it also turns on the reports of listeners. */
  backboneEnabled: writeOnly(0x972, bool, { needs: "THREAD_BACKBONE_ROUTER" }),
  backboneListener: event(0x973, ipv6),
});
