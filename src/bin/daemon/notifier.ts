// What the daemon tells systemd.
import type { Cancel } from "../../base/clock.js";
import type { Ncp } from "../../daemon/ncp/ncp.js";
import { ServiceManager } from "../../linux/service-manager.js";
import { P } from "../../radio/spinel/properties.js";
import type { NcpState } from "../../thread/network.js";

const REASONS: Record<Exclude<NcpState, "associated">, string> = {
  uninitialized: "waiting for the NCP",
  "uninitialized:fault": "the NCP has failed",
  "uninitialized:upgrading": "flashing the NCP",
  "offline:deep-sleep": "the NCP sleeps",
  offline: "no network yet; form or join one",
  "offline:commissioned": "it has a network, but Thread is stopped",
  associating: "looking for the network",
  "associating:credentials-needed": "waiting for the network key",
  "associated:no-parent": "looking for a parent",
};

function statusOf({ state, nodeType, client, supervisor }: Ncp): string {
  if (state !== "associated") return `${state} (${supervisor.problem?.message ?? REASONS[state]})`;
  return `${state} (${nodeType} in "${client.latest(P.networkName) ?? ""}" on channel ${client.latest(P.channel) ?? "?"})`;
}

/** Make it before any child process, which must not inherit the manager's variables. */
export class Notifier {
  readonly #manager: ServiceManager | undefined;
  #subscriptions: Cancel[] = [];

  constructor(private readonly ncp: Ncp) {
    this.#manager = ServiceManager.takeFrom(process.env, ncp.clock, ncp.log.warn);
  }

  /** The interface and the bus names exist. The NCP need not have answered: the status says why it has not. */
  ready(): void {
    const [manager, ncp] = [this.#manager, this.ncp];
    if (!manager) return;
    const report = (): void => manager.status(statusOf(ncp));
    this.#subscriptions = [
      ncp.changed.on(report),
      ncp.client.observe(P.networkName, report),
      ncp.client.observe(P.channel, report),
    ];
    report();
    manager.ready();
  }

  stopping(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#manager?.stopping();
  }
}
