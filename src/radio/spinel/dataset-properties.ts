// The pending dataset as TLVs. Firmware for end devices, and all from before 2024, lacks these.
import { rest, u32 } from "./codec.js";
import { event, readOnly, table, writeOnly } from "./property.js";

export const DatasetP = table({
  pendingDatasetTlvs: readOnly(0x153d, rest, { secret: true }),
  /** MGMT_PENDING_SET. The reply holds the verdict on the request before this one. */
  sendPendingDataset: writeOnly(0x153e, rest, { secret: true }),
  /** A status, sent unasked once the leader has answered. */
  pendingVerdict: event(0x153e, u32),
});
