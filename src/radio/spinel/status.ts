import { type ErrorCode, isRefusal, WpanError } from "../../base/errors.js";

const OPENTHREAD_ERROR = 16384;

/** Values of LAST_STATUS. */
export const Status = {
  ok: 0,
  failure: 1,
  unimplemented: 2,
  invalidArgument: 3,
  invalidState: 4,
  invalidCommand: 5,
  parse: 9,
  noMemory: 11,
  busy: 12,
  noSuchProperty: 13,
  dropped: 14,
  tooLarge: 16,
  already: 19,
  itemNotFound: 20,
  wrongCommandForProperty: 21,
  unknownNeighbor: 22,
  notCapable: 23,
  timeout: 24,
  joinFailure: 104,
  joinSecurity: 105,
  joinNoPeers: 106,
  joinTimeout: 108,
  joinSuccess: 109,
  resetPowerOn: 112,
  resetSoftware: 114,
  resetUnknown: 119,
  noRoute: OPENTHREAD_ERROR + 4,
  detached: OPENTHREAD_ERROR + 16,
  rejected: OPENTHREAD_ERROR + 37,
} as const;

const REFUSALS = new Map<number, [ErrorCode, string]>([
  [Status.failure, ["NcpRefused", "it failed"]],
  [Status.unimplemented, ["NotSupported", "not supported by this firmware"]],
  [Status.invalidArgument, ["NcpInvalidArgument", "it does not take that value"]],
  [Status.invalidState, ["InvalidState", "not possible in its present state"]],
  [Status.invalidCommand, ["NotSupported", "not supported by this firmware"]],
  [Status.parse, ["NcpRefused", "it cannot parse the value"]],
  [Status.noMemory, ["NcpRefused", "it has no room left"]],
  [Status.busy, ["Busy", "it is busy; try again shortly"]],
  [Status.noSuchProperty, ["NotSupported", "not supported by this firmware"]],
  [Status.dropped, ["NcpRefused", "it dropped the message"]],
  [Status.already, ["Already", "that is done or under way already"]],
  [Status.itemNotFound, ["NcpRefused", "it has no such item"]],
  [Status.wrongCommandForProperty, ["NotSupported", "not supported by this firmware"]],
  [Status.unknownNeighbor, ["NcpRefused", "that address is not a neighbour's"]],
  [Status.notCapable, ["NcpRefused", "this kind of node cannot do that"]],
  [Status.timeout, ["NcpRefused", "its peer did not answer"]],
  [Status.noRoute, ["NcpRefused", "it has no route there"]],
  [Status.detached, ["NcpRefused", "it is not attached to a network"]],
  [Status.rejected, ["NcpRefused", "the request was rejected"]],
]);

export function refusal(action: string, status: number): WpanError {
  const [code, reason] = REFUSALS.get(status) ?? ["NcpRefused", "no reason given"];
  return new WpanError(code, `the NCP refused to ${action}: ${reason} (Spinel status ${status})`, status);
}

/** The error for a reply that the firmware cannot send. It reports nothing itself, so we supply Spinel's status. */
export function tooLarge(action: string): WpanError {
  const cause = "it answers other requests, so the value is probably too large for its transmit buffer";
  const remedy = "flash firmware with a larger OPENTHREAD_CONFIG_NCP_TX_BUFFER_SIZE (512 bytes by default before 2021)";
  return new WpanError("NcpRefused", `the NCP cannot ${action}: ${cause}; ${remedy}`, Status.tooLarge);
}

export function isTooLarge(error: unknown): boolean {
  return isRefusal(error) && error.spinelStatus === Status.tooLarge;
}

const TRANSIENT: number[] = [Status.failure, Status.invalidState, Status.noMemory, Status.busy, Status.dropped];

/** Whether the NCP's refusal is transient, such as "busy" or "no memory", so that a retry may succeed. */
export function isTransient(error: unknown): boolean {
  return isRefusal(error) && TRANSIENT.includes(error.spinelStatus ?? Status.ok);
}

const RESET_CAUSES = ["power-on", "external", "software", "fault", "crash", "assert", "other", "unknown", "watchdog"];
const CRASHES = ["fault", "crash", "assert", "watchdog"];

export function isReset(status: number): boolean {
  return status >= Status.resetPowerOn && status < 128;
}

export function resetError(status: number): WpanError {
  const cause = RESET_CAUSES[status - Status.resetPowerOn] ?? "unknown";
  return new WpanError(CRASHES.includes(cause) ? "NcpCrashed" : "NcpReset", `the NCP reset (cause: ${cause})`);
}
