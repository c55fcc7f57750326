import type { LocalData } from "./ncp/local-data.js";
import type { Ncp } from "./ncp/ncp.js";
import type { Tunnel } from "./tunnel/tunnel.js";

/** The parts of the daemon that every feature may use. */
export interface Core {
  readonly ncp: Ncp;
  readonly localData: LocalData;
  readonly tunnel: Tunnel;
}
