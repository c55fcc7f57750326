import type { SimulatedNcp } from "../ncp.js";

export const simulateMdns: (ncp: SimulatedNcp) => void = () => undefined;
