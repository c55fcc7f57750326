import { Mode, Role } from "../../radio/spinel/constants.js";
import type { NcpState, NodeType } from "../../thread/network.js";

export type Phase = "starting" | "ready" | "fault" | "upgrading" | "powered-off";

/** All that wpantund's state names depend on. */
export interface Facts {
  phase: Phase;
  role: number;
  mode: number;
  /** The NCP holds a dataset that it can attach with. */
  commissioned: boolean;
  /** How far a form, a join or the joiner has come. */
  joining: "no" | "under-way" | "needs-key";
  asleep: boolean;
}

export function isAttached(role: number): boolean {
  return role === Role.child || role === Role.router || role === Role.leader;
}

export function isAssociated(state: NcpState): boolean {
  return state.startsWith("associated");
}

export function nextState(previous: NcpState, { phase, role, mode, commissioned, joining, asleep }: Facts): NcpState {
  if (phase === "starting") return "uninitialized";
  if (phase === "powered-off") return "offline:deep-sleep";
  if (phase !== "ready") return `uninitialized:${phase}`;
  if (joining === "under-way") return "associating";
  if (isAttached(role)) return "associated";
  if (role === Role.detached) {
    // A sleepy node may look for its parent for hours, and must not count as busy meanwhile.
    const isSleepy = (mode & Mode.rxOnWhenIdle) === 0;
    return isAssociated(previous) || (commissioned && isSleepy) ? "associated:no-parent" : "associating";
  }
  if (joining === "needs-key") return "associating:credentials-needed";
  if (asleep) return "offline:deep-sleep";
  return commissioned ? "offline:commissioned" : "offline";
}

export function childTypeOf(mode: number): "end-device" | "sleepy-end-device" {
  return mode & Mode.rxOnWhenIdle ? "end-device" : "sleepy-end-device";
}

export function nodeTypeOf({ phase, role, mode }: Facts): NodeType {
  if (phase !== "ready" || !isAttached(role)) return "unknown";
  if (role === Role.child) return childTypeOf(mode);
  return role === Role.leader ? "leader" : "router";
}
