import type { Clock } from "../../base/clock.js";
import { ignoring } from "../../base/errors.js";
import { type InterfaceRoute, NetworkInterface } from "../../linux/interface.js";
import { Metric } from "../../linux/leftovers.js";
import { ifPresent } from "../../linux/link-facts.js";
import { formatPrefix } from "../../thread/ipv6.js";
import type { AdvertisedPrefix } from "../../thread/neighbor-discovery.js";

/** Host routes to the on-link prefixes that we advertise. With forwarding on, the kernel ignores our RAs. */
export class OnLinkRoutes {
  readonly #routes = new Map<string, { route: InterfaceRoute; expiresAt: number }>();

  constructor(
    private readonly link: string,
    private readonly protocol: number,
    private readonly clock: Clock,
  ) {}

  update({ address, length, seconds }: AdvertisedPrefix): void {
    const route = { address, length, metric: Metric.onLink, protocol: this.protocol };
    if (seconds === 0) return this.#remove(formatPrefix(route));
    this.#routes.set(formatPrefix(route), { route, expiresAt: this.clock.now() + 1000 * seconds });
    this.restore();
  }

  /** Adds each route for the time that it has left. */
  restore(): void {
    for (const [key, { route, expiresAt }] of this.#routes) {
      const seconds = Math.floor((expiresAt - this.clock.now()) / 1000);
      if (seconds <= 0) this.#routes.delete(key);
      else this.#onLink((device) => device.addRoute({ ...route, seconds }));
    }
  }

  clear(): void {
    for (const key of this.#routes.keys()) this.#remove(key);
  }

  #remove(key: string): void {
    const entry = this.#routes.get(key);
    this.#routes.delete(key);
    if (entry) this.#onLink((device) => device.removeRoute(entry.route));
  }

  #onLink(change: (device: NetworkInterface) => void): void {
    // The kernel drops the routes of a link that is down or has no IPv6, and the service is about to hear of that.
    ignoring(["ENETDOWN", "EACCES"], () => ifPresent((netlink) => change(new NetworkInterface(netlink, this.link))));
  }
}
