// The backbone router's properties for a host that routes multicast. Older firmware has only `P.backboneState`.
import { bool, ipv6, u8 } from "./codec.js";
import { event, table, writeOnly } from "./property.js";

export const BackboneP = table({
  backboneStateChanged: event(0x971, u8),
  /** Unlike `P.backboneState`, it also turns on the reports of listeners. */
  backboneEnabled: writeOnly(0x972, bool, { needs: "THREAD_BACKBONE_ROUTER" }),
  backboneListener: event(0x973, ipv6),
});
