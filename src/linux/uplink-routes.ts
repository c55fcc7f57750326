// The routes that NAT64 and prefix delegation need besides those to an IPv6 link, through rtnetlink(7).
import type { Cancel } from "../base/clock.js";
import { addressBytes, formatPrefix, type Prefix } from "../thread/ipv6.js";
import {
  Flag,
  Group,
  ignoring,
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
/** Behind any other route to the same prefix. */
const LAST_METRIC = 0x7fffffff;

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

/** Those of every table, so the host's own addresses are among them. */
export function listIpv4Routes(netlink: Netlink): Ipv4Route[] {
  return netlink.request("listing IPv4 routes", RTM_GETROUTE, Flag.dump, words(AF_INET, 0, 0)).map((body) => {
    const attributes = decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH));
    return {
      address: attributes.get(RouteAttribute.destination)?.readUInt32BE() ?? 0,
      length: body.readUInt8(1),
      interfaceIndex: attributes.get(RouteAttribute.outputInterface)?.readUInt32LE(),
    };
  });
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

function editUnreachable(netlink: Netlink, type: number, flags: number, prefix: Prefix, ...more: Buffer[]): void {
  netlink.request(
    `changing the unreachable route to ${formatPrefix(prefix)}`,
    type,
    flags,
    Buffer.of(AF_INET6, prefix.length, 0, 0, MAIN_TABLE, STATIC_PROTOCOL, 0, UNREACHABLE_ROUTE),
    words(0),
    attribute(RouteAttribute.destination, addressBytes(prefix.address)),
    attribute(RouteAttribute.metric, words(LAST_METRIC)),
    ...more,
  );
}

/** The kernel removes it after so many seconds, even if we are killed. */
export function addUnreachable(netlink: Netlink, prefix: Prefix, seconds: number): void {
  const expiry = attribute(RouteAttribute.expires, words(seconds));
  editUnreachable(netlink, Rtm.newRoute, Flag.create | Flag.replace, prefix, expiry);
}

export function removeUnreachable(netlink: Netlink, prefix: Prefix): void {
  ignoring(["ESRCH"], () => editUnreachable(netlink, Rtm.deleteRoute, 0, prefix));
}
