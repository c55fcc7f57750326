// Parent, children, neighbours, routers and the address cache.
import { dictionary, type Entries } from "../../api/values.js";
import { hex } from "../../base/text.js";
import type { Dictionary } from "../../dbus/describe.js";
import { Mode } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import { reading, readingBoth, type Row } from "./row.js";
import { hex4, line, linePerItem, map, mapPerItem, percent, yesNo } from "./types.js";

interface Node {
  extendedAddress: Buffer;
  rloc16: number;
}

interface Link extends Node {
  averageRssi: number;
  lastRssi: number;
}

const CACHE_STATES = ["cached", "snooped", "query", "retry-query"];
const RADIO_LINKS = ["IEEE_802_15_4", "TREL_UDP6"];

function labelled(fields: Record<string, string | number>): string[] {
  return Object.entries(fields).map(([label, value]) => `${label}:${value}`);
}

function nodeLine({ extendedAddress, rloc16 }: Node, fields: Record<string, string | number>): string {
  return [hex(extendedAddress), ...labelled({ RLOC16: hex4(rloc16), ...fields })].join(", ");
}

function levels({ averageRssi, lastRssi }: Link): Record<string, number> {
  return { AveRssi: averageRssi, LastRssi: lastRssi };
}

function modeText(mode: number): Record<string, string> {
  return {
    RxOnIdle: yesNo(mode & Mode.rxOnWhenIdle),
    FTD: yesNo(mode & Mode.fullDevice),
    SecDataReq: yesNo(mode & Mode.secureDataRequests),
    FullNetData: yesNo(mode & Mode.fullNetworkData),
  };
}

function nodeMap({ extendedAddress, rloc16 }: Node, fields: Entries): Dictionary {
  return dictionary({ ExtAddress: ["t", extendedAddress.readBigUInt64BE()], RLOC16: ["q", rloc16], ...fields });
}

function linkMap(link: Link, fields: Entries): Dictionary {
  return nodeMap(link, { AverageRssi: ["n", link.averageRssi], LastRssi: ["n", link.lastRssi], ...fields });
}

function modeMap({ mode, age, qualityIn }: { mode: number; age: number; qualityIn: number }): Entries {
  return {
    Age: ["u", age],
    LinkQualityIn: ["y", qualityIn],
    RxOnWhenIdle: ["b", (mode & Mode.rxOnWhenIdle) !== 0],
    FullFunction: ["b", (mode & Mode.fullDevice) !== 0],
    SecureDataRequest: ["b", (mode & Mode.secureDataRequests) !== 0],
    FullNetworkData: ["b", (mode & Mode.fullNetworkData) !== 0],
  };
}

function radioLink(link: number): string {
  return RADIO_LINKS[link] ?? "UNKNOWN";
}

export const topologyRows: Row[] = [
  ...readingBoth(
    "Thread:Parent",
    P.parent,
    line((parent) =>
      nodeLine(parent, { Age: parent.age, ...levels(parent), LQIn: parent.qualityIn, LQOut: parent.qualityOut }),
    ),
    map((parent) =>
      linkMap(parent, {
        Age: ["u", parent.age],
        LinkQualityIn: ["y", parent.qualityIn],
        LinkQualityOut: ["y", parent.qualityOut],
      }),
    ),
    "A child's parent.",
  ),
  ...readingBoth(
    "Thread:ChildTable",
    P.children,
    linePerItem((child) =>
      nodeLine(child, {
        NetDataVer: child.dataVersion,
        LQIn: child.qualityIn,
        ...levels(child),
        Timeout: child.timeout,
        Age: child.age,
        ...modeText(child.mode),
      }),
    ),
    mapPerItem((child) =>
      linkMap(child, {
        ...modeMap(child),
        Timeout: ["u", child.timeout],
        NetworkDataVersion: ["y", child.dataVersion],
      }),
    ),
    "This router's children.",
  ),
  reading(
    "Thread:ChildTable:Addresses",
    P.childAddresses,
    linePerItem((child) =>
      nodeLine(child, child.addresses.length > 0 ? { IPv6Addrs: `[${child.addresses.join(", ")}]` } : {}),
    ),
    "The addresses that they have registered.",
  ),
  ...readingBoth(
    "Thread:NeighborTable",
    P.neighbors,
    linePerItem((node) =>
      nodeLine(node, {
        LQIn: node.qualityIn,
        ...levels(node),
        Age: node.age,
        LinkFC: node.linkFrameCounter,
        MleFC: node.mleFrameCounter,
        IsChild: yesNo(node.isChild),
        ...modeText(node.mode),
      }),
    ),
    mapPerItem((node) =>
      linkMap(node, {
        ...modeMap(node),
        LinkFrameCounter: ["u", node.linkFrameCounter],
        MleFrameCounter: ["u", node.mleFrameCounter],
        IsChild: ["b", node.isChild],
      }),
    ),
    "The nodes one hop away.",
  ),
  ...readingBoth(
    "Thread:NeighborTable:ErrorRates",
    P.neighborErrorRates,
    linePerItem(
      (node) =>
        `${nodeLine(node, { FrameErrRate: `${percent(node.frameErrors)}%`, MsgErrorRate: `${percent(node.messageErrors)}%`, ...levels(node) })}, `,
    ),
    mapPerItem((node) =>
      linkMap(node, { FrameErrorRate: ["q", node.frameErrors], MessageErrorRate: ["q", node.messageErrors] }),
    ),
    "How often sending to each fails.",
  ),
  ...readingBoth(
    "Thread:RouterTable",
    P.routers,
    linePerItem((router) =>
      nodeLine(router, {
        RouterId: router.routerId,
        NextHop: router.nextHop,
        PathCost: router.pathCost,
        LQIn: router.qualityIn,
        LQOut: router.qualityOut,
        Age: router.age,
        LinkEst: yesNo(router.isLinked),
      }),
    ),
    mapPerItem((router) =>
      nodeMap(router, {
        RouterId: ["y", router.routerId],
        NextHop: ["y", router.nextHop],
        PathCost: ["y", router.pathCost],
        LinkQualityIn: ["y", router.qualityIn],
        LinkQualityOut: ["y", router.qualityOut],
        Age: ["u", router.age],
        LinkEstablished: ["b", router.isLinked],
      }),
    ),
    "The partition's routers.",
  ),
  ...readingBoth(
    "Thread:AddressCacheTable",
    P.addressCache,
    linePerItem(({ address, rloc16, age, state, cached, other }) =>
      [
        `${address} -> 0x${hex4(rloc16)}`,
        ...labelled({ Age: age, State: CACHE_STATES[state] ?? "unknown" }),
        ...labelled(cached?.isValid ? { LastTrans: cached.lastTransaction, "ML-EID": cached.meshLocalAddress } : {}),
        ...labelled(
          other ? { CanEvict: yesNo(other.canEvict), Timeout: other.timeout, RetryDelay: other.retryDelay } : {},
        ),
      ].join(", "),
    ),
    mapPerItem(({ address, rloc16, age, state, cached, other }) =>
      dictionary({
        Address: ["s", address],
        RLOC16: ["q", rloc16],
        Age: ["y", age],
        State: ["s", CACHE_STATES[state] ?? "unknown"],
        ...(cached?.isValid && {
          LastTrans: ["u", cached.lastTransaction],
          "MeshLocal-EID": ["s", cached.meshLocalAddress],
        }),
        CanEvict: ["b", other?.canEvict],
        Timeout: ["q", other?.timeout],
        RetryDelay: ["q", other?.retryDelay],
      }),
    ),
    "Which router each recent address lies behind.",
  ),
  reading(
    "OpenThread:SupportedRadioLinks",
    P.radioLinks,
    linePerItem(radioLink),
    "The kinds of radio link that the firmware has.",
  ),
  reading(
    "OpenThread:NeighborTable::MultiRadioInfo",
    P.neighborRadios,
    linePerItem((node) =>
      nodeLine(node, {
        Radios: `[${node.radios.map(({ link, preference }) => `${radioLink(link)}(${preference})`).join(", ")}]`,
      }),
    ),
    "The links to each neighbour, with their preference.",
  ),
];
