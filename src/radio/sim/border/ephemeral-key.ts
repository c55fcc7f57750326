// The life of an ephemeral key. Nobody can connect with it, since the simulator has no DTLS.
import type { Cancel } from "../../../base/clock.js";
import { EPHEMERAL_KEY_STATES, type EphemeralKeyState } from "../../../thread/ephemeral-key.js";
import { DiscoveryP } from "../../spinel/discovery-properties.js";
import { Status } from "../../spinel/status.js";
import type { SimulatedNcp } from "../ncp.js";

const KEY_PORT = 49154;

export function simulateEphemeralKey(ncp: SimulatedNcp): void {
  const { registers, clock } = ncp;
  let cancelTimer: Cancel | undefined;
  const isIn = (state: EphemeralKeyState): boolean =>
    EPHEMERAL_KEY_STATES[registers.get(DiscoveryP.ephemeralKey).state] === state;
  const enter = (state: EphemeralKeyState, port: number = 0): void => {
    cancelTimer?.();
    registers.announce(DiscoveryP.ephemeralKey, { state: EPHEMERAL_KEY_STATES.indexOf(state), port });
  };

  ncp.resets.on(() => enter("stopped"));
  ncp.onSet(DiscoveryP.ephemeralKeyEnabled, (isEnabled) => {
    if (isEnabled === isIn("disabled")) enter(isEnabled ? "stopped" : "disabled");
    return undefined;
  });
  ncp.onSet(DiscoveryP.ephemeralKeyStart, ({ timeoutMs, port }) => {
    if (!isIn("stopped")) return Status.invalidState;
    enter("started", port || KEY_PORT);
    cancelTimer = clock.after(timeoutMs, () => enter("stopped"));
    return undefined;
  });
  ncp.onSet(DiscoveryP.ephemeralKeyStop, (keepsSession) => {
    if (isIn("disabled")) return Status.invalidState;
    if (isIn("started") || !keepsSession) enter("stopped");
    return undefined;
  });
}
