// The routes that NAT64 and prefix delegation need besides those to an IPv6 link, through rtnetlink(7).
import { isDeepStrictEqual } from "node:util";
import type { Cancel } from "../base/clock.js";
import { addressBytes, formatAddress, formatPrefix, type Prefix } from "../thread/ipv6.js";
import {
  Flag,
  Group,
  MAIN_TABLE,
  ROUTE_HEADER_LENGTH,
  RouteAttribute,
  Rtm,
  STATIC_PROTOCOL,
  UNICAST_ROUTE,
} from "./interface.js";
import { AF_INET6 } from "./libc.js";
import { attribute, decodeAttributes, words } from "./netlink-format.js";
import { type Netlink, watchNetlink } from "./netlink.js";

const AF_INET = 2;
const RTM_GETROUTE = 26;
const NLM_F_EXCL = 0x200;
const RTMGRP_IPV4_ROUTE = 0x40;
const LINK_SCOPE = 253;
const UNREACHABLE_ROUTE = 7;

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
  return netlink.request("listing routes", RTM_GETROUTE, Flag.dump, words(family, 0, 0)).map((body) => ({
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
    Flag.create | NLM_F_EXCL,
    Buffer.of(AF_INET, length, 0, 0, MAIN_TABLE, STATIC_PROTOCOL, LINK_SCOPE, UNICAST_ROUTE),
    words(0),
    attribute(RouteAttribute.destination, ipv4Bytes(address)),
    attribute(RouteAttribute.outputInterface, words(interfaceIndex)),
  );
}

/** A link that goes down loses its IPv4 routes without a word about them, so links are watched too. */
export function watchRoutes(onChange: () => void): Cancel {
  return watchNetlink(Group.link | Group.route | RTMGRP_IPV4_ROUTE, onChange);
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
      Buffer.of(AF_INET6, route.length, 0, 0, MAIN_TABLE, STATIC_PROTOCOL, 0, UNREACHABLE_ROUTE),
      words(0),
      attribute(RouteAttribute.destination, addressBytes(route.address)),
      attribute(RouteAttribute.metric, words(metric)),
    );
  for (const { length, type, attributes } of listRoutes(netlink, AF_INET6)) {
    const destination = attributes.get(RouteAttribute.destination);
    if (!destination || type !== UNREACHABLE_ROUTE) continue;
    const route = { address: formatAddress(destination), length };
    if (attributes.get(RouteAttribute.metric)?.readUInt32LE() === metric && !isDeepStrictEqual(route, prefix))
      edit(Rtm.deleteRoute, 0, route);
  }
  if (prefix) edit(Rtm.newRoute, Flag.create | Flag.replace, prefix);
}
