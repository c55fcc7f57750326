// Firmware accepts a prefix or a route with a flag that it does not know, and silently drops the flag.
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { RouteFlag } from "../../thread/addressing.js";
import { formatPrefix } from "../../thread/ipv6.js";
import { decodeNetworkData } from "../../thread/network-data.js";
import { type ExternalRoute, PrefixFlag } from "../../thread/network.js";

/** The flags that only some firmware has. */
const OPTIONAL_FLAGS = {
  gateways: [
    { flag: PrefixFlag.domain, name: "domain prefix", reason: "only firmware with domain unique addresses has it" },
    { flag: PrefixFlag.ndDns, name: "ND DNS", reason: "an NCP has it since February 2021" },
  ],
  routes: [{ flag: RouteFlag.nat64, name: "NAT64", reason: "an NCP has it since April 2021" }],
};

export type OfferKind = keyof typeof OPTIONAL_FLAGS;

/** Reads an offer back from this node's own Network Data. Returns a message if a flag is missing from it. */
export async function droppedFlag(
  session: Session,
  kind: OfferKind,
  offer: ExternalRoute,
): Promise<string | undefined> {
  const asked = OPTIONAL_FLAGS[kind].filter(({ flag }) => offer.flags & flag);
  if (asked.length === 0) return undefined;
  const prefix = formatPrefix(offer);
  const { prefixes } = decodeNetworkData(await session.get(P.localNetworkData));
  // A backbone router keeps its domain prefix elsewhere until it is enabled, so a missing entry is no fault.
  const [held] = prefixes.find((other) => formatPrefix(other) === prefix)?.[kind] ?? [];
  const dropped = held && asked.find(({ flag }) => !(held.flags & flag));
  return dropped && `this firmware drops the ${dropped.name} flag of ${prefix}: ${dropped.reason}`;
}
