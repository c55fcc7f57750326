// The host's routes through interfaces other than ours.
import { ifPresent } from "../../linux/link-facts.js";
import { decodeIpv6Route, type Ipv6Route, listIpv6Routes } from "../../linux/routes.js";
import { RouteType, STATIC_PROTOCOL } from "../../linux/rtnetlink.js";
import { formatPrefix, type Prefix } from "../../thread/ipv6.js";

export const DEFAULT_ROUTE: Prefix = { address: "::", length: 0 };

/** Knows which of a few prefixes have a route by another interface, and lists the host's routes only when in doubt. */
export class OtherRoutes {
  #followed = new Map<string, Prefix>();
  #found: Set<string> | undefined;

  /** A route with one of `meshMetrics` and no gateway leads into the mesh of another daemon, which is no uplink. */
  constructor(private readonly meshMetrics: readonly number[]) {}

  /** Gives those that have such a route, as text. Changes to them are followed from now on. */
  among(prefixes: readonly Prefix[], ownIndex: number): ReadonlySet<string> {
    const followed = new Map(prefixes.map((prefix) => [formatPrefix(prefix), prefix]));
    if ([...followed.keys()].some((prefix) => !this.#followed.has(prefix))) this.forget();
    this.#followed = followed;
    if (followed.size === 0) return new Set();
    return (this.#found ??= new Set(
      ifPresent((netlink) => listIpv6Routes(netlink, (header) => this.#hasFollowedLength(header)))
        ?.filter((route) => route.type === RouteType.unicast && route.interfaceIndex !== ownIndex)
        .filter((route) => !this.#isOfAnotherDaemon(route))
        .map(formatPrefix)
        .filter((prefix) => followed.has(prefix)),
    ));
  }

  /** Takes the kernel's notice of a route by another interface, and gives whether it may change an answer. */
  notice(body: Buffer): boolean {
    const isFollowed = this.#hasFollowedLength(body) && this.#followed.has(formatPrefix(decodeIpv6Route(body)));
    if (isFollowed) this.forget();
    return isFollowed;
  }

  forget(): void {
    this.#found = undefined;
  }

  #hasFollowedLength(header: Buffer): boolean {
    for (const { length } of this.#followed.values()) if (length === header[1]) return true;
    return false;
  }

  #isOfAnotherDaemon({ hasGateway, protocol, metric }: Ipv6Route): boolean {
    return !hasGateway && protocol === STATIC_PROTOCOL && this.meshMetrics.includes(metric);
  }
}
