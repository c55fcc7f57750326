// Parent, children, neighbours, routers and the address cache.
import { dictionary, type Entries } from "../../api/values.js";
import { hex } from "../../base/text.js";
import type { Dictionary } from "../../dbus/describe.js";
import type { ValueOf } from "../../radio/spinel/codec.js";
import { Mode } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Readable } from "../../radio/spinel/property.js";
import { reading, readingBoth, type Row } from "./row.js";
import { hex4, line, linePerItem, map, mapPerItem, percent, yesNo } from "./types.js";

interface Node {
  extendedAddress: Buffer;
  rloc16: number;
}

/** One column of a table: its label in the text, its key and D-Bus type in `:AsValMap`, and its value in both. */
type Column<T> = (entry: T) => { label: string; text: string | number; key: string; typed: Entries[string] };

function column<Field extends string>(
  field: Field,
  label: string,
  key: string,
  signature: string,
  show: (value: number) => string = String,
): Column<Record<Field, number>> {
  return ({ [field]: value }) => ({ label, text: show(value), key, typed: [signature, value] });
}

function flag<T>(label: string, key: string, read: (entry: T) => boolean): Column<T> {
  return (entry) => ({ label, text: yesNo(read(entry)), key, typed: ["b", read(entry)] });
}

function modeFlag(label: string, key: string, bit: number): Column<{ mode: number }> {
  return flag(label, key, ({ mode }) => (mode & bit) !== 0);
}

const rate = (value: number): string => `${percent(value)}%`;

const AGE = column("age", "Age", "Age", "u");
const QUALITY_IN = column("qualityIn", "LQIn", "LinkQualityIn", "y");
const QUALITY_OUT = column("qualityOut", "LQOut", "LinkQualityOut", "y");
const RSSI = [
  column("averageRssi", "AveRssi", "AverageRssi", "n"),
  column("lastRssi", "LastRssi", "LastRssi", "n"),
] as const;
const MODE = [
  modeFlag("RxOnIdle", "RxOnWhenIdle", Mode.rxOnWhenIdle),
  modeFlag("FTD", "FullFunction", Mode.fullDevice),
  modeFlag("SecDataReq", "SecureDataRequest", Mode.secureDataRequests),
  modeFlag("FullNetData", "FullNetworkData", Mode.fullNetworkData),
];

const CACHE_STATES = ["cached", "snooped", "query", "retry-query"];
const RADIO_LINKS = ["IEEE_802_15_4", "TREL_UDP6"];

function labelled(fields: Record<string, string | number>): string[] {
  return Object.entries(fields).map(([label, value]) => `${label}:${value}`);
}

function nodeLine({ extendedAddress, rloc16 }: Node, fields: Record<string, string | number>): string {
  return [hex(extendedAddress), ...labelled({ RLOC16: hex4(rloc16), ...fields })].join(", ");
}

function radioLink(link: number): string {
  return RADIO_LINKS[link] ?? "UNKNOWN";
}

function textOf<T extends Node>(node: T, columns: Column<T>[]): string {
  return nodeLine(node, Object.fromEntries(columns.map((read) => read(node)).map(({ label, text }) => [label, text])));
}

function mapOf<T extends Node>(node: T, columns: Column<T>[]): Dictionary {
  const cells = Object.fromEntries(columns.map((read) => read(node)).map(({ key, typed }) => [key, typed]));
  return dictionary({
    ExtAddress: ["t", node.extendedAddress.readBigUInt64BE()],
    RLOC16: ["q", node.rloc16],
    ...cells,
  });
}

/** `lineEnd` is for the one table whose lines wpantund ends with a separator. */
function table<T extends Node>(
  name: string,
  property: Readable<T[]>,
  doc: string,
  columns: Column<NoInfer<T>>[],
  lineEnd: string = "",
): Row[] {
  const asText = linePerItem((node: T) => textOf(node, columns) + lineEnd);
  const asMaps = mapPerItem((node: T) => mapOf(node, columns));
  return readingBoth(name, property, asText, asMaps, doc);
}

const PARENT_COLUMNS: Column<ValueOf<typeof P.parent.codec>>[] = [AGE, ...RSSI, QUALITY_IN, QUALITY_OUT];

export const topologyRows: Row[] = [
  ...readingBoth(
    "Thread:Parent",
    P.parent,
    line((parent) => textOf(parent, PARENT_COLUMNS)),
    map((parent) => mapOf(parent, PARENT_COLUMNS)),
    "A child's parent.",
  ),
  ...table("Thread:ChildTable", P.children, "This router's children.", [
    column("dataVersion", "NetDataVer", "NetworkDataVersion", "y"),
    QUALITY_IN,
    ...RSSI,
    column("timeout", "Timeout", "Timeout", "u"),
    AGE,
    ...MODE,
  ]),
  reading(
    "Thread:ChildTable:Addresses",
    P.childAddresses,
    linePerItem((child) =>
      nodeLine(child, child.addresses.length > 0 ? { IPv6Addrs: `[${child.addresses.join(", ")}]` } : {}),
    ),
    "The addresses that they have registered.",
  ),
  ...table("Thread:NeighborTable", P.neighbors, "The nodes one hop away.", [
    QUALITY_IN,
    ...RSSI,
    AGE,
    column("linkFrameCounter", "LinkFC", "LinkFrameCounter", "u"),
    column("mleFrameCounter", "MleFC", "MleFrameCounter", "u"),
    flag("IsChild", "IsChild", ({ isChild }) => isChild),
    ...MODE,
  ]),
  ...table(
    "Thread:NeighborTable:ErrorRates",
    P.neighborErrorRates,
    "How often sending to each fails.",
    [
      column("frameErrors", "FrameErrRate", "FrameErrorRate", "q", rate),
      column("messageErrors", "MsgErrorRate", "MessageErrorRate", "q", rate),
      ...RSSI,
    ],
    ", ",
  ),
  ...table("Thread:RouterTable", P.routers, "The partition's routers.", [
    column("routerId", "RouterId", "RouterId", "y"),
    column("nextHop", "NextHop", "NextHop", "y"),
    column("pathCost", "PathCost", "PathCost", "y"),
    QUALITY_IN,
    QUALITY_OUT,
    AGE,
    flag("LinkEst", "LinkEstablished", ({ isLinked }) => isLinked),
  ]),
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
