// One network interface, through rtnetlink(7).
import { ignoring } from "../base/errors.js";
import { INFINITE_LIFETIME } from "../thread/addressing.js";
import { addressBytes, formatAddress, type Prefix } from "../thread/ipv6.js";
import { AF_INET, AF_INET6, words } from "./libc.js";
import { attribute, decodeAttributes, type NetlinkMessage } from "./netlink-format.js";
import type { Netlink } from "./netlink.js";
import { Flag, LinkFlag, ROUTE_HEADER_LENGTH, RouteAttribute, routeHeader, RouteType, Rtm } from "./rtnetlink.js";

const LinkAttribute = { name: 3, mtu: 4, familySpecific: 26, addressGeneration: 8 };
const AddressAttribute = { address: 1, local: 2, lifetimes: 6 };
const AddressFlag = { noDad: 0x02, deprecated: 0x20, tentative: 0x40 };
const GENERATE_NO_ADDRESS = 1;
/** The metric of the route that the kernel makes to the prefix of each address. */
const PREFIX_ROUTE_METRIC = 256;
const LINK_HEADER_LENGTH = 16;
const ADDRESS_HEADER_LENGTH = 8;

export interface InterfaceAddress extends Prefix {
  readonly deprecated: boolean;
}

export interface InterfaceRoute extends Prefix {
  readonly metric: number;
  /** The route's lifetime, after which the kernel removes it unless it is added again. */
  readonly seconds?: number;
  /** The preferred source address (RTA_PREFSRC), for sockets that have not bound one. */
  readonly source?: string;
  /** The route's `proto` number, which identifies the program that added it. */
  readonly protocol?: number;
}

/** The index of the interface that a notice of a link, an address or a route is about. */
export function interfaceOf({ type, body }: NetlinkMessage): number | undefined {
  if (type < Rtm.newRoute) return body.readUInt32LE(4);
  return decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH)).get(RouteAttribute.outputInterface)?.readUInt32LE();
}

/**
 * Whether a notice may be of the loss of the kernel's route to an address's prefix, which adding the address again puts
 * back. That also deletes a route of another metric to the same prefix, so to count those would never end.
 */
export function isLossOfPrefixRoute({ type, body }: NetlinkMessage): boolean {
  if (type !== Rtm.deleteRoute) return false;
  const metric = decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH)).get(RouteAttribute.metric);
  return metric?.readUInt32LE() === PREFIX_ROUTE_METRIC;
}

/** The interface's name, from a message about a link. */
export function linkNameOf(body: Buffer): string | undefined {
  return decodeAttributes(body.subarray(LINK_HEADER_LENGTH)).get(LinkAttribute.name)?.subarray(0, -1).toString();
}

export class NetworkInterface {
  readonly index: number;

  constructor(
    private readonly netlink: Netlink,
    readonly name: string,
  ) {
    const byName = attribute(LinkAttribute.name, Buffer.from(`${name}\0`));
    const [link] = netlink.request(`looking up ${name}`, Rtm.getLink, 0, words(0, 0, 0, 0), byName);
    this.index = link?.readUInt32LE(4) ?? 0;
  }

  /** Sets the MTU, and stops the kernel from making a link-local address that the mesh would not know. */
  configure(mtu: number): void {
    const generation = attribute(LinkAttribute.addressGeneration, Buffer.of(GENERATE_NO_ADDRESS));
    this.#editLink(
      `configuring IPv6 on ${this.name}`,
      attribute(LinkAttribute.mtu, words(mtu)),
      attribute(LinkAttribute.familySpecific, attribute(AF_INET6, generation)),
    );
  }

  get flags(): number {
    return this.#readLink()?.readUInt32LE(8) ?? 0;
  }

  get isUp(): boolean {
    return (this.flags & LinkFlag.up) !== 0;
  }

  bringUp(): void {
    this.netlink.request(`bringing ${this.name} up`, Rtm.newLink, 0, words(0, this.index, LinkFlag.up, LinkFlag.up));
  }

  takeDown(): void {
    this.netlink.request(`taking ${this.name} down`, Rtm.newLink, 0, words(0, this.index, 0, LinkFlag.up));
  }

  /** The link's present name and MTU. The name differs from `name` if the link was renamed. */
  settings(): { name: string; mtu: number } {
    const link = this.#readLink() ?? Buffer.alloc(0);
    const mtu = decodeAttributes(link.subarray(LINK_HEADER_LENGTH)).get(LinkAttribute.mtu)?.readUInt32LE() ?? 0;
    return { name: linkNameOf(link) ?? this.name, mtu };
  }

  setMtu(mtu: number): void {
    this.#editLink(`setting the MTU of ${this.name}`, attribute(LinkAttribute.mtu, words(mtu)));
  }

  restoreName(): void {
    this.#editLink(`naming it ${this.name}`, attribute(LinkAttribute.name, Buffer.from(`${this.name}\0`)));
  }

  usableAddresses(): string[] {
    return this.addresses(AddressFlag.tentative).map(({ address }) => address);
  }

  hasIpv4Address(): boolean {
    const all = this.netlink.request("listing addresses", Rtm.getAddress, Flag.dump, words(AF_INET, 0));
    return all.some((body) => body.readUInt32LE(4) === this.index);
  }

  addresses(withoutFlags: number = 0): InterfaceAddress[] {
    return this.netlink
      .request("listing addresses", Rtm.getAddress, Flag.dump, words(AF_INET6, 0))
      .filter((body) => body.readUInt32LE(4) === this.index && (body.readUInt8(2) & withoutFlags) === 0)
      .flatMap((body) => {
        const attributes = decodeAttributes(body.subarray(ADDRESS_HEADER_LENGTH));
        const bytes = attributes.get(AddressAttribute.local) ?? attributes.get(AddressAttribute.address);
        const deprecated = (body.readUInt8(2) & AddressFlag.deprecated) !== 0;
        return bytes ? [{ address: formatAddress(bytes), length: body.readUInt8(1), deprecated }] : [];
      });
  }

  /** Adds the address, or updates it. */
  addAddress(entry: InterfaceAddress): void {
    const preferred = entry.deprecated ? 0 : INFINITE_LIFETIME;
    const lifetimes = attribute(AddressAttribute.lifetimes, words(preferred, INFINITE_LIFETIME, 0, 0));
    this.#editAddress("adding", Rtm.newAddress, Flag.create | Flag.replace, entry, lifetimes);
  }

  removeAddress(entry: Prefix): void {
    ignoring(["EADDRNOTAVAIL"], () => this.#editAddress("removing", Rtm.deleteAddress, 0, entry));
  }

  addRoute(route: InterfaceRoute): void {
    ignoring(["EEXIST"], () => this.#editRoute("adding", Rtm.newRoute, Flag.create, route));
  }

  removeRoute(route: InterfaceRoute): void {
    ignoring(["ESRCH"], () => this.#editRoute("removing", Rtm.deleteRoute, 0, route));
  }

  #readLink(): Buffer | undefined {
    return this.netlink.request(`reading ${this.name}`, Rtm.getLink, 0, words(0, this.index, 0, 0))[0];
  }

  #editLink(action: string, ...settings: Buffer[]): void {
    this.netlink.request(action, Rtm.newLink, 0, words(0, this.index, 0, 0), ...settings);
  }

  #editAddress(verb: string, type: number, flags: number, { address, length }: Prefix, ...more: Buffer[]): void {
    this.netlink.request(
      `${verb} ${address} on ${this.name}`,
      type,
      flags,
      Buffer.of(AF_INET6, length, AddressFlag.noDad, 0),
      words(this.index),
      attribute(AddressAttribute.local, addressBytes(address)),
      ...more,
    );
  }

  #editRoute(verb: string, type: number, flags: number, route: InterfaceRoute): void {
    const { address, length, metric, seconds, source, protocol } = route;
    this.netlink.request(
      `${verb} the route to ${address}/${length} on ${this.name}`,
      type,
      flags,
      routeHeader(AF_INET6, length, RouteType.unicast, { protocol }),
      attribute(RouteAttribute.destination, addressBytes(address)),
      attribute(RouteAttribute.outputInterface, words(this.index)),
      attribute(RouteAttribute.metric, words(metric)),
      ...(seconds === undefined ? [] : [attribute(RouteAttribute.expires, words(seconds))]),
      ...(source === undefined ? [] : [attribute(RouteAttribute.source, addressBytes(source))]),
    );
  }
}
