import { formatPrefix, type Prefix } from "../../../thread/ipv6.js";
import type { TransientOffers } from "../../ncp/local-data.js";
import { builtWithout, NOT_ATTACHED } from "../reasons.js";
import type { Report, Run } from "../service.js";
import type { Site } from "../site.js";

/** Gives the function that sets a service's offers. They are withdrawn when the run ends. */
export function offerDuring({ localData }: Site, run: Run, service: string): (offers: TransientOffers) => void {
  run.defer(() => localData.offerTransient(service, {}));
  return (offers) => run.guard(() => localData.offerTransient(service, offers));
}

/** Reports `running` only once the service's prefix is in the leader's Network Data. */
export function describeOffer({ ncp, leader }: Site, prefix: Prefix, detail: string): Report {
  const wanted = formatPrefix(prefix);
  if (!leader.isAttached) return ["waiting", NOT_ATTACHED];
  if (!ncp.client.has("THREAD_BORDER_ROUTER")) return ["off", builtWithout("OT_BORDER_ROUTER")];
  // A prefix that was withdrawn lingers for its 6LoWPAN context.
  const isKnown = [...leader.prefixes("route"), ...leader.prefixes("slaac")].includes(wanted);
  return isKnown ? ["running", detail] : ["waiting", `${wanted} is not in Network Data yet`];
}
