import type { ErrorCode, WpanError } from "../base/errors.js";

const NCP_SPECIFIC = 0xea0000;

/** wpantund's number and name for each of our error codes. */
const STATUSES: Record<ErrorCode, readonly [number, string]> = {
  Failure: [1, "Failure"],
  InvalidArgument: [2, "InvalidArgument"],
  Disabled: [3, "InvalidWhenDisabled"],
  InvalidState: [4, "InvalidForCurrentState"],
  Timeout: [7, "Timeout"],
  LinkDown: [8, "SocketReset"],
  Busy: [9, "Busy"],
  Already: [10, "Already"],
  Canceled: [11, "Canceled"],
  NeedsKey: [12, "InProgress"],
  NotSupported: [14, "FeatureNotSupported"],
  NotFound: [16, "PropertyNotFound"],
  NoPeer: [19, "JoinFailedAtScan"],
  WrongKey: [20, "JoinFailedAtAuthenticate"],
  NcpCrashed: [22, "NCPCrashed"],
  NcpFatal: [23, "NCPFatal"],
  NcpInvalidArgument: [24, "NCPInvalidArgument"],
  NcpReset: [27, "NCPReset"],
  InterfaceNotFound: [28, "InterfaceNotFound"],
  JoinerSecurity: [29, "JoinerFailed_Security"],
  JoinerNoPeers: [30, "JoinerFailed_NoPeers"],
  JoinerTimeout: [31, "JoinerFailed_ResponseTimeout"],
  JoinerFailed: [32, "JoinerFailed_Unknown"],
  NcpRefused: [NCP_SPECIFIC, "NCP-Specific Errorcode"],
  AccessDenied: [1, "Failure"],
  NotImplemented: [15, "FeatureNotImplemented"],
  // wpantund has no status for these, so they take its number for a failure and keep their own names.
  Parse: [1, "Parse"],
  Security: [1, "Security"],
  Duplicated: [1, "Duplicated"],
  Unreachable: [1, "Unreachable"],
};

export function statusOf({ code, spinelStatus = 0 }: WpanError): { number: number; name: string } {
  const [number, name] = STATUSES[code];
  return { number: code === "NcpRefused" ? number | (spinelStatus & 0xffff) : number, name };
}
