import type { SimulatedNcp } from "../ncp.js";
import { simulateBackbone } from "./backbone.js";
import { simulateDiscoveryProxy } from "./discovery-proxy.js";
import { simulateEphemeralKey } from "./ephemeral-key.js";
import { simulateMdns } from "./mdns.js";
import { simulateRouting } from "./routing.js";

/** Turns a simulated NCP into one that was built with border routing. */
export function addBorderRouting(ncp: SimulatedNcp): void {
  for (const simulate of [
    simulateRouting,
    simulateBackbone,
    simulateMdns,
    simulateEphemeralKey,
    simulateDiscoveryProxy,
  ])
    simulate(ncp);
  ncp.resets.emit();
}
