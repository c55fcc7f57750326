import type { Cancel, Clock } from "../../base/clock.js";
import { type InterfaceRoute, NetworkInterface } from "../../linux/interface.js";
import { ifPresent } from "../../linux/link-facts.js";
import { formatPrefix } from "../../thread/ipv6.js";
import type { AdvertisedPrefix } from "../../thread/neighbor-discovery.js";

/** Behind the route that the kernel or a network manager may make from the same advertisement. */
const METRIC = 4096;
/** setTimeout counts no further. */
const LONGEST_MS = 2 ** 31 - 1;

/** Routes to the prefixes that we give the LAN. A host that forwards ignores advertisements, its own too. */
export class OnLinkRoutes {
  readonly #routes = new Map<string, { route: InterfaceRoute; cancelExpiry: Cancel }>();

  constructor(
    private readonly link: string,
    private readonly clock: Clock,
  ) {}

  update({ address, length, seconds }: AdvertisedPrefix): void {
    const route = { address, length, metric: METRIC, seconds };
    const key = formatPrefix(route);
    if (seconds === 0) return this.#remove(key);
    this.#routes.get(key)?.cancelExpiry();
    const cancelExpiry = this.clock.after(Math.min(1000 * seconds, LONGEST_MS), () => this.#routes.delete(key));
    this.#routes.set(key, { route, cancelExpiry });
    ifPresent((netlink) => new NetworkInterface(netlink, this.link).addRoute(route));
  }

  clear(): void {
    for (const key of this.#routes.keys()) this.#remove(key);
  }

  #remove(key: string): void {
    const entry = this.#routes.get(key);
    if (!entry) return;
    entry.cancelExpiry();
    this.#routes.delete(key);
    ifPresent((netlink) => new NetworkInterface(netlink, this.link).removeRoute(entry.route));
  }
}
