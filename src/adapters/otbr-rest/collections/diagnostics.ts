// /api/diagnostics: the results of actions, under ot-br-posix's names.
import { randomUUID } from "node:crypto";
import type { Inspection } from "../../../daemon/features/diagnostics/node-queries.js";
import type { ChildReport, DiagnosticName, NeighborReport, RouterTables } from "../../../thread/diagnostics.js";
import { Anycast, locatorOf } from "../../../thread/ipv6.js";
import { PRIMARY_BACKBONE_LOCATOR } from "../../../thread/mesh-map.js";
import { type LinkMode, linkModeOf } from "../../../thread/node.js";
import { CHILD_BITS, isRouter } from "../../../thread/topology.js";
import { showRloc16 } from "../node.js";
import type { Route } from "../route.js";
import { deleteRoutes, type Item, MAX_ITEMS, readRoutes, timestamp } from "./collection.js";

const TYPES = ["networkDiagnostics", "energyScanReport"] as const;

/** The TLV for each name that a task may ask for. matter.js uses the older names `eui64` and `version`. */
export const TLV_NAMES = {
  extAddress: "extendedAddress",
  rloc16: "rloc16",
  mode: "mode",
  timeout: "timeout",
  connectivity: "connectivity",
  route: "route",
  leaderData: "leaderData",
  networkData: "networkData",
  ipv6Addresses: "addresses",
  macCounters: "macCounters",
  batteryLevel: "batteryLevel",
  supplyVoltage: "supplyVoltage",
  childTable: "childTable",
  channelPages: "channelPages",
  maxChildTimeout: "maxChildTimeout",
  eui: "eui64",
  eui64: "eui64",
  threadVersion: "version",
  version: "version",
  vendorName: "vendorName",
  vendorModel: "vendorModel",
  vendorSwVersion: "vendorSwVersion",
  threadStackVersion: "threadStackVersion",
  mleCounters: "mleCounters",
} as const satisfies Record<string, DiagnosticName>;
export const TABLE_NAMES = {
  children: "children",
  childIpv6Addresses: "childAddresses",
  routerNeighbors: "routerNeighbors",
} as const satisfies Record<string, keyof RouterTables>;
export type TypeName = keyof typeof TLV_NAMES | keyof typeof TABLE_NAMES;

export function showMode({ rxOnWhenIdle, isFullDevice, hasFullNetworkData }: LinkMode): object {
  return { rxOnWhenIdle, fullThreadDevice: isFullDevice, fullNetworkData: hasFullNetworkData };
}

function showNeighbor({ rloc16, extendedAddress, version, ...link }: NeighborReport): object {
  const identity = { rloc16: showRloc16(rloc16), extAddress: extendedAddress.toString("hex"), threadVersion: version };
  return { ...identity, supportsErrorRate: link.frameErrorRate !== undefined, ...link };
}

function showChild({ mode, csl, supervisionInterval, ...neighbor }: ChildReport): object {
  return {
    ...showNeighbor(neighbor),
    ...showMode(mode),
    childId: neighbor.rloc16 % (1 << CHILD_BITS),
    supervisionInterval: supervisionInterval || undefined,
    cslSynchronized: csl !== undefined,
    ...(csl && { cslPeriod: csl.period, cslTimeout: csl.timeout, cslChannel: csl.channel }),
  };
}

function showValue(found: Inspection, type: TypeName): unknown {
  const { rloc16, mode, route } = found;
  switch (type) {
    case "rloc16":
      return rloc16 === undefined ? undefined : showRloc16(rloc16);
    case "mode":
      return mode === undefined ? undefined : showMode(linkModeOf(mode));
    case "route":
      return (
        route && {
          idSequence: route.idSequence,
          routeData: route.routers.map(({ routerId, qualityOut, qualityIn, cost }) => ({
            routeId: routerId,
            linkQualityOut: qualityOut,
            linkQualityIn: qualityIn,
            routeCost: cost,
          })),
        }
      );
    case "childTable":
      return found.childTable?.map((child) => ({
        childId: child.childId,
        timeout: child.timeout,
        linkQuality: child.quality,
        mode: showMode(linkModeOf(child.mode)),
      }));
    case "children":
      return found.children?.map(showChild);
    case "childIpv6Addresses":
      return found.childAddresses?.map((child) => ({
        rloc16: showRloc16(child.rloc16),
        ipv6Addresses: child.addresses,
      }));
    case "routerNeighbors":
      return found.routerNeighbors?.map(showNeighbor);
    default: {
      const value = found[TLV_NAMES[type]];
      return Buffer.isBuffer(value) ? value.toString("hex") : value;
    }
  }
}

/** What a node's anycast addresses say of its duties. */
function showDuties(addresses: readonly string[], borderRouters: readonly number[]): object {
  const locators = addresses.flatMap((address) => locatorOf(address) ?? []);
  return {
    isLeader: locators.includes(Anycast.first),
    hostsService: locators.some((locator) => locator >= Anycast.firstService && locator <= Anycast.lastService),
    isPrimaryBBR: locators.includes(PRIMARY_BACKBONE_LOCATOR),
    isBorderRouter: locators.some((locator) => borderRouters.includes(locator)),
  };
}

export function showInspection(
  found: Inspection,
  types: readonly TypeName[],
  borderRouters: readonly number[],
): object {
  const { rloc16, addresses } = found;
  const truncated = Object.entries(TABLE_NAMES).flatMap(([type, name]) =>
    found.truncated.includes(name) ? [type] : [],
  );
  return {
    ...Object.fromEntries(types.map((type) => [type, showValue(found, type)])),
    ...(types.includes("rloc16") && rloc16 !== undefined && isRouter(rloc16) && { routerId: rloc16 >> CHILD_BITS }),
    ...(addresses && showDuties(addresses, borderRouters)),
    ...(truncated.length > 0 && { truncated }),
  };
}

export class Results {
  readonly #items = new Map<string, Item>();

  get routes(): Route[] {
    const list = (): Item[] => [...this.#items.values()];
    return [...readRoutes({ name: "diagnostics", types: TYPES, list }), ...deleteRoutes("diagnostics", this.#items)];
  }

  /** Gives the new item's ID. The oldest makes room for it. */
  add(type: (typeof TYPES)[number], attributes: object): string {
    const id = randomUUID();
    const [oldest = ""] = this.#items.keys();
    if (this.#items.size === MAX_ITEMS) this.#items.delete(oldest);
    this.#items.set(id, { id, type, attributes: { ...attributes, created: timestamp() } });
    return id;
  }
}
