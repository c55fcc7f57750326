// The border router's services, in ot-br-posix's terms.
import { WpanError } from "../../base/errors.js";
import type { BorderRouter } from "../../daemon/border-router/border-router.js";
import type { Daemon } from "../../daemon/daemon.js";
import { USE_LAN } from "../../daemon/features/feature-config/feature-config.js";
import { structOf, type ValueOf } from "../../dbus/describe.js";
import { isLinkLocal } from "../../thread/ipv6.js";
import { counters } from "./values.js";

export function borderRouterOf({ borderRouter }: Daemon): BorderRouter {
  if (!borderRouter) throw new WpanError("InvalidState", USE_LAN);
  return borderRouter;
}

/** One service publishes the prefix and translates, so the prefix manager and the translator have the same state. */
export function nat64State({ borderRouter, featureConfig }: Daemon): [prefixManager: string, translator: string] {
  const whenOn = borderRouter?.stateOf("nat64") === "running" ? "active" : "not_running";
  const state = featureConfig.settings.nat64Enabled ? whenOn : "disabled";
  return [state, state];
}

/** OpenThread's `running` includes the search for a server, which is our `waiting`. */
export function delegationState({ borderRouter, featureConfig }: Daemon): string {
  if (!featureConfig.settings.dhcpv6PdEnabled) return "disabled";
  const hasLink = borderRouter?.infra.facts?.hasCarrier;
  return hasLink && borderRouter.stateOf("prefix-delegation") !== "off" ? "running" : "stopped";
}

export const INFRA_LINK = structOf("s", "b", "b", "b", "u", "u", "u");

export function infraLink(daemon: Daemon): ValueOf<typeof INFRA_LINK> {
  const { name, facts } = borderRouterOf(daemon).infra;
  const { isUp = false, hasCarrier = false, hasMulticast = false, addresses = [] } = facts ?? {};
  const linkLocal = addresses.filter(isLinkLocal).length;
  const uniqueLocal = addresses.filter((address) => /^f[cd]..:/.test(address)).length;
  return [name, isUp, hasCarrier, hasMulticast, linkLocal, uniqueLocal, addresses.length - linkLocal - uniqueLocal];
}

const REGISTRATIONS = structOf("u", "u", "t", "t", "t", "t");
export const SRP_SERVER = structOf("y", "q", "y", REGISTRATIONS, REGISTRATIONS, structOf(...counters(6)));
const SRP_STATES = { disabled: 0, running: 1, stopped: 2 };

/** The firmware tells the host nothing of deleted names, leases or its responses, so those fields are 0. */
export async function srpServer({ node, borderRouter }: Daemon): Promise<ValueOf<typeof SRP_SERVER>> {
  const { state, port, isAnycast } = await node.fromCli.srpServer();
  const fresh = (count: number = 0): ValueOf<typeof REGISTRATIONS> => [count, 0, 0n, 0n, 0n, 0n];
  const [hosts, services] = [fresh(borderRouter?.srpHosts().length), fresh(borderRouter?.srpServiceCount())];
  return [SRP_STATES[state], port, Number(isAnycast), hosts, services, [0, 0, 0, 0, 0, 0]];
}

const TRAFFIC = structOf("t", "t");
export const ROUTING_COUNTERS = structOf(TRAFFIC, TRAFFIC, TRAFFIC, TRAFFIC, ...counters(6));

export async function routingCounters({ node }: Daemon): Promise<ValueOf<typeof ROUTING_COUNTERS>> {
  const counts = await node.fromCli.borderRoutingCounters();
  const pair = ({ packets, bytes }: typeof counts.inboundUnicast): [bigint, bigint] => [packets, bytes];
  return [
    pair(counts.inboundUnicast),
    pair(counts.inboundMulticast),
    pair(counts.outboundUnicast),
    pair(counts.outboundMulticast),
    ...[counts.advertisements, counts.solicitations].flatMap(({ received, sent, failed }) => [received, sent, failed]),
  ];
}
