// What the firmware can do, where its list of capabilities does not say.
import type { Ncp } from "./ncp.js";

export const HIDES_DHCP = "firmware from before April 2024 passes no DHCPv6 message on to its host";

/**
 * Whether the firmware drops packets for its routing locators, which is where DHCPv6 goes. No capability tells, so this
 * goes by what came at about the same time.
 */
export function hidesDhcp({ hasDatasetTlvs, client }: Ncp): "no" | "maybe" | "yes" {
  if (hasDatasetTlvs) return "no";
  return client.has("NET_THREAD_1_2") ? "maybe" : "yes";
}
