// The routes that NAT64 and prefix delegation need besides those to an IPv6 link, through rtnetlink(7).
import { isDeepStrictEqual } from "node:util";
import type { Cancel } from "../base/clock.js";
import { addressBytes, formatAddress, formatPrefix, type Prefix } from "../thread/ipv6.js";
import { AF_INET, AF_INET6 } from "./libc.js";
import { attribute, decodeAttributes } from "./netlink-format.js";
import { type Netlink, watchNetlink } from "./netlink.js";
import {
  Flag,
  Group,
  ROUTE_HEADER_LENGTH,
  RouteAttribute,
  routeHeader,
  RouteScope,
  RouteType,
  Rtm,
} from "./rtnetlink.js";
import { words } from "./words.js";

export interface Ipv4Network {
  /** As an unsigned number. */
  readonly address: number;
  readonly length: number;
}

export interface Ipv4Route extends Ipv4Network {
  readonly interfaceIndex: number | undefined;
}

function ipv4Bytes(address: number): Buffer {
  return words(address).reverse();
}

export function formatIpv4(address: number): string {
  return ipv4Bytes(address).join(".");
}

function listRoutes(
  netlink: Netlink,
  family: number,
): { length: number; type: number; attributes: Map<number, Buffer> }[] {
  return netlink.request("listing routes", Rtm.getRoute, Flag.dump, words(family, 0, 0)).map((body) => ({
    length: body.readUInt8(1),
    type: body.readUInt8(7),
    attributes: decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH)),
  }));
}

/** Those of every table, so the host's own addresses are among them. */
export function listIpv4Routes(netlink: Netlink): Ipv4Route[] {
  return listRoutes(netlink, AF_INET).map(({ length, attributes }) => ({
    address: attributes.get(RouteAttribute.destination)?.readUInt32BE() ?? 0,
    length,
    interfaceIndex: attributes.get(RouteAttribute.outputInterface)?.readUInt32LE(),
  }));
}

/** Throws EEXIST if the network has a route already. */
export function addIpv4Route(netlink: Netlink, { address, length }: Ipv4Network, interfaceIndex: number): void {
  netlink.request(
    `adding the route to ${formatIpv4(address)}/${length}`,
    Rtm.newRoute,
    Flag.create | Flag.exclusive,
    routeHeader(AF_INET, length, RouteType.unicast, RouteScope.link),
    attribute(RouteAttribute.destination, ipv4Bytes(address)),
    attribute(RouteAttribute.outputInterface, words(interfaceIndex)),
  );
}

/** A link that goes down loses its IPv4 routes without a word about them, so links are watched too. */
export function watchRoutes(onChange: () => void): Cancel {
  return watchNetlink(Group.link | Group.route | Group.ipv4Route, onChange);
}

/**
 * Makes `prefix` the only unreachable route with this metric. The kernel lets no such route expire, so the metric is
 * how we find the one that a killed run has left.
 */
export function holdUnreachable(netlink: Netlink, metric: number, prefix: Prefix | undefined): void {
  const edit = (type: number, flags: number, route: Prefix): unknown =>
    netlink.request(
      `changing the unreachable route to ${formatPrefix(route)}`,
      type,
      flags,
      routeHeader(AF_INET6, route.length, RouteType.unreachable),
      attribute(RouteAttribute.destination, addressBytes(route.address)),
      attribute(RouteAttribute.metric, words(metric)),
    );
  for (const { length, type, attributes } of listRoutes(netlink, AF_INET6)) {
    const destination = attributes.get(RouteAttribute.destination);
    if (!destination || type !== RouteType.unreachable) continue;
    const route = { address: formatAddress(destination), length };
    if (attributes.get(RouteAttribute.metric)?.readUInt32LE() === metric && !isDeepStrictEqual(route, prefix))
      edit(Rtm.deleteRoute, 0, route);
  }
  if (prefix) edit(Rtm.newRoute, Flag.create | Flag.replace, prefix);
}
