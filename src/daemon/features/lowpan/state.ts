import { type Facts, isAttached } from "../../ncp/state.js";
import { Role } from "../../../radio/spinel/constants.js";
import type { LowpanRole, LowpanState } from "../../../thread/lowpan.js";

export interface LowpanFacts extends Pick<Facts, "phase" | "role" | "joining"> {
  enabled: boolean;
  /** A form, a join or a provision has been accepted, and has not ended. */
  isProvisioning: boolean;
}

/** A leader counts as attached even with no peer, since that is where forming ends. */
export function lowpanStateOf({ enabled, phase, role, joining, isProvisioning }: LowpanFacts): LowpanState {
  if (!enabled) return "disabled";
  if (phase === "fault") return "fault";
  if (isProvisioning || joining !== "no") return "attaching";
  if (phase !== "ready" || role === Role.disabled) return "offline";
  return isAttached(role) ? "attached" : "attaching";
}

export function lowpanRoleOf(facts: LowpanFacts): LowpanRole {
  if (lowpanStateOf(facts) !== "attached") return "detached";
  if (facts.role === Role.child) return "end-device";
  return facts.role === Role.leader ? "leader" : "router";
}
