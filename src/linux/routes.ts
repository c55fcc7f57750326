// The host's routing tables, and the kinds of route that are not IPv6 routes to one link, through rtnetlink(7).
import { ignoring } from "../base/errors.js";
import { addressBytes, formatAddress, formatPrefix, type Prefix } from "../thread/ipv6.js";
import { AF_INET, AF_INET6, words } from "./libc.js";
import { attribute, decodeAttributes } from "./netlink-format.js";
import type { Netlink } from "./netlink.js";
import { Flag, ROUTE_HEADER_LENGTH, RouteAttribute, routeHeader, RouteScope, RouteType, Rtm } from "./rtnetlink.js";

export interface Ipv4Network {
  /** As an unsigned number. */
  readonly address: number;
  readonly length: number;
}

export interface Ipv4Route extends Ipv4Network {
  readonly interfaceIndex: number | undefined;
}

export interface Ipv6Route extends Prefix {
  readonly type: number;
  /** The route's `proto` number, which identifies the program that added it. */
  readonly protocol: number;
  readonly metric: number;
  readonly interfaceIndex: number | undefined;
  readonly hasGateway: boolean;
}

export interface UnreachableRoute extends Prefix {
  readonly protocol: number;
  readonly metric: number;
}

function ipv4Bytes(address: number): Buffer {
  return words(address).reverse();
}

export function formatIpv4(address: number): string {
  return ipv4Bytes(address).join(".");
}

export function decodeIpv4Route(body: Buffer): Ipv4Route {
  const attributes = decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH));
  return {
    address: attributes.get(RouteAttribute.destination)?.readUInt32BE() ?? 0,
    length: body.readUInt8(1),
    interfaceIndex: attributes.get(RouteAttribute.outputInterface)?.readUInt32LE(),
  };
}

export function decodeIpv6Route(body: Buffer): Ipv6Route {
  const attributes = decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH));
  return {
    address: formatAddress(attributes.get(RouteAttribute.destination) ?? Buffer.of()),
    length: body.readUInt8(1),
    protocol: body.readUInt8(5),
    type: body.readUInt8(7),
    metric: attributes.get(RouteAttribute.metric)?.readUInt32LE() ?? 0,
    interfaceIndex: attributes.get(RouteAttribute.outputInterface)?.readUInt32LE(),
    hasGateway: attributes.has(RouteAttribute.gateway),
  };
}

function dump(netlink: Netlink, family: number): Buffer[] {
  return netlink.request("listing routes", Rtm.getRoute, Flag.dump, words(family, 0, 0));
}

/** The IPv4 routes of every table, including the local one with the host's own addresses. */
export function listIpv4Routes(netlink: Netlink): Ipv4Route[] {
  return dump(netlink, AF_INET).map(decodeIpv4Route);
}

/** `isWanted` gets each route's struct rtmsg, so that a host with very many routes costs little. */
export function listIpv6Routes(netlink: Netlink, isWanted: (header: Buffer) => boolean): Ipv6Route[] {
  return dump(netlink, AF_INET6).filter(isWanted).map(decodeIpv6Route);
}

/** Throws EEXIST if the network has a route already. */
export function addIpv4Route(netlink: Netlink, { address, length }: Ipv4Network, interfaceIndex: number): void {
  netlink.request(
    `adding the route to ${formatIpv4(address)}/${length}`,
    Rtm.newRoute,
    Flag.create | Flag.exclusive,
    routeHeader(AF_INET, length, RouteType.unicast, { scope: RouteScope.link }),
    attribute(RouteAttribute.destination, ipv4Bytes(address)),
    attribute(RouteAttribute.outputInterface, words(interfaceIndex)),
  );
}

function editUnreachable(netlink: Netlink, type: number, flags: number, route: UnreachableRoute): void {
  netlink.request(
    `changing the unreachable route to ${formatPrefix(route)}`,
    type,
    flags,
    routeHeader(AF_INET6, route.length, RouteType.unreachable, { protocol: route.protocol }),
    attribute(RouteAttribute.destination, addressBytes(route.address)),
    attribute(RouteAttribute.metric, words(route.metric)),
  );
}

export function addUnreachable(netlink: Netlink, route: UnreachableRoute): void {
  ignoring(["EEXIST"], () => editUnreachable(netlink, Rtm.newRoute, Flag.create, route));
}

export function removeUnreachable(netlink: Netlink, route: UnreachableRoute): void {
  // In a deletion, protocol 0 matches any route.
  ignoring(["ESRCH"], () => editUnreachable(netlink, Rtm.deleteRoute, 0, { ...route, protocol: 0 }));
}
