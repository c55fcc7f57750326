// Silicon Labs' lookup, which reports a status where the other queries throw.
import { hasCode, messageOf } from "../../../base/errors.js";
import { formatName, type Name } from "../../../thread/dns-name.js";
import type { DnsLookupResult, DnsLookupStatus } from "../../../thread/dns-results.js";
import type { Plan } from "./exchange.js";
import type { Domain } from "./mesh-servers.js";
import { resolveAddress } from "./resolver.js";

export type Outcome = Pick<DnsLookupResult, "status" | "addresses" | "reason">;
export type Settings = Omit<Plan, "addresses">;

/** When several domains fail, the status that comes first in this list is reported. */
const STATUS_PRIORITY: readonly DnsLookupStatus[] = [
  "success",
  "no-entry-for-name",
  "dns-response-error",
  "border-router-response-error",
  "no-dns-response",
  "no-border-router-response",
  "no-dns-server",
];

export async function lookUpAt(settings: Settings, name: Name, domain: Domain): Promise<Outcome> {
  try {
    const { addresses } = await resolveAddress({ ...settings, addresses: domain.addresses }, name);
    if (addresses.length > 0) return { status: "success", addresses };
    return { status: "no-entry-for-name", addresses, reason: `${formatName(name)} has no IPv6 address` };
  } catch (error) {
    settings.signal.throwIfAborted();
    const reason = messageOf(error);
    if (hasCode(error, "Timeout", "Unreachable"))
      return { status: domain.isBorderRouter ? "no-border-router-response" : "no-dns-response", reason };
    if (hasCode(error, "NotFound")) return { status: "no-entry-for-name", addresses: [], reason };
    const status = domain.isBorderRouter ? "border-router-response-error" : "dns-response-error";
    return { status, addresses: [], reason };
  }
}

/** Goes on from the outcome `first` through more domains, until one has the name. */
export async function lookUpFurther(
  settings: Settings,
  name: Name,
  domains: Domain[],
  first: Outcome,
): Promise<Outcome> {
  let best = first;
  for (const domain of domains) {
    if (best.status === "success") break;
    const outcome = await lookUpAt(settings, name, domain);
    if (STATUS_PRIORITY.indexOf(outcome.status) < STATUS_PRIORITY.indexOf(best.status)) best = outcome;
  }
  return best;
}
