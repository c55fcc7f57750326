import { dictionary } from "../../api/values.js";
import { nothing, u32 } from "../../radio/spinel/codec.js";
import { P } from "../../radio/spinel/properties.js";
import { type Readable, readOnly, writeOnly } from "../../radio/spinel/property.js";
import { action, reading, readingBoth, type Row } from "./row.js";
import { anything, line, lines, map, unsigned } from "./types.js";

type Counts = [name: string, count: number][];

/** Pairs counts with their names, given in the order of the wire. Newer firmware may send more. */
function named(prefix: string, names: string, counts: number[]): Counts {
  return names.split(" ", counts.length).map((name, index) => [prefix + name, counts[index] ?? 0]);
}

/** A group of counters. Setting it to anything clears them. */
function group<T>(
  name: string,
  property: Readable<T>,
  signature: string,
  countsOf: (value: T) => Counts,
  doc: string,
): Row[] {
  const { set } = action(name, writeOnly(property.id, nothing, { needs: property.needs }), anything, doc);
  return readingBoth(
    name,
    property,
    lines((value) => countsOf(value).map(([counter, count]) => `${counter.padEnd(20)} = ${count}`)),
    map((value) =>
      dictionary(Object.fromEntries(countsOf(value).map(([counter, count]) => [counter, [signature, count]]))),
    ),
    `${doc} Setting it clears them.`,
  ).map((row) => (row.name === name ? { ...row, set } : row));
}

/** Single counters with consecutive Spinel ids. */
function singles(firstId: number, names: string): Row[] {
  return names.split(" ").map((name, index) => ({
    ...reading(
      `NCP:Counter:${name}`,
      readOnly(firstId + index, u32, { needs: "COUNTERS" }),
      unsigned,
      "One of the NCP's counters.",
    ),
    unlisted: !/_IP_|SPINEL/.test(name),
  }));
}

const MAC_TX =
  "Total Unicast Broadcast AckRequested Acked NoAckRequested Data DataPoll Beacon BeaconRequest Other Retry ErrCca ErrAbort ErrBusyChannel";
const MAC_RX =
  "Total Unicast Broadcast Data DataPoll Beacon BeaconRequest Other AddressFiltered DestAddrFiltered Duplicated " +
  "ErrNoFrame ErrUnknownNeighbor ErrInvalidSrcAddr ErrSec ErrFcs ErrOther";
const MLE =
  "DisabledRole DetachedRole ChildRole RouterRole LeaderRole AttachAttempts PartitionIdChanges BetterPartAttaches ParentChanges";
const BUFFERS =
  "TotalBuffers FreeBuffers 6loSendMessages 6loSendBuffers 6loReassemblyMessages 6loReassemblyBuffers Ip6Messages Ip6Buffers " +
  "MplMessages MplBuffers MleMessages MleBuffers ArpMessages ArpBuffers CoapClientMessages CoapClientBuffers";

function coexCounts({ tx, rx, grantGlitches }: { tx: number[]; rx: number[]; grantGlitches: number }): Counts {
  const names = (way: string): string =>
    "Num#Request Num#GrantImmediate Num#GrantWait Num#GrantWaitActivated Num#GrantWaitTimeout Num#GrantDeactivatedDuringRequest Num#DelayedGrant Avg#RequestToGrantTime".replaceAll(
      "#",
      way,
    );
  return [
    ...named("", names("Tx"), tx),
    ...named("", `${names("Rx")} NumRxGrantNone`, rx),
    ["NumGrantGlitch", grantGlitches],
  ];
}

export const counterRows: Row[] = [
  action("NCP:Counter:All:Reset", P.resetCounters, anything, "Setting it clears all of the NCP's counters."),
  ...group(
    "NCP:Counter:AllMac",
    P.macCounters,
    "u",
    ({ tx, rx }) => [...named("Tx", MAC_TX, tx), ...named("Rx", MAC_RX, rx)],
    "The MAC counters.",
  ),
  ...group(
    "NCP:Counter:Thread:Mle",
    P.mleCounters,
    "q",
    (counts) => named("", MLE, counts),
    "The counters of role changes.",
  ),
  ...group(
    "NCP:Counter:AllIPv6",
    P.ipCounters,
    "u",
    ({ tx, rx }) => [...named("Tx", "Success Failure", tx), ...named("Rx", "Success Failure", rx)],
    "The IPv6 counters.",
  ),
  ...singles(
    0x501,
    "TX_PKT_TOTAL TX_PKT_ACK_REQ TX_PKT_ACKED TX_PKT_NO_ACK_REQ TX_PKT_DATA TX_PKT_DATA_POLL TX_PKT_BEACON TX_PKT_BEACON_REQ " +
      "TX_PKT_OTHER TX_PKT_RETRY TX_ERR_CCA TX_PKT_UNICAST TX_PKT_BROADCAST TX_ERR_ABORT",
  ),
  ...singles(
    0x564,
    "RX_PKT_TOTAL RX_PKT_DATA RX_PKT_DATA_POLL RX_PKT_BEACON RX_PKT_BEACON_REQ RX_PKT_OTHER RX_PKT_FILT_WL RX_PKT_FILT_DA " +
      "RX_ERR_EMPTY RX_ERR_UKWN_NBR RX_ERR_NVLD_SADDR RX_ERR_SECURITY RX_ERR_BAD_FCS RX_ERR_OTHER RX_PKT_DUP RX_PKT_UNICAST RX_PKT_BROADCAST",
  ),
  ...singles(0x5c8, "TX_IP_SEC_TOTAL TX_IP_INSEC_TOTAL TX_IP_DROPPED RX_IP_SEC_TOTAL RX_IP_INSEC_TOTAL RX_IP_DROPPED"),
  ...singles(0x62c, "TX_SPINEL_TOTAL RX_SPINEL_TOTAL RX_SPINEL_ERR"),
  ...singles(0x630, "IP_TX_SUCCESS IP_RX_SUCCESS IP_TX_FAILURE IP_RX_FAILURE"),
  ...readingBoth(
    "NCP:CoexMetrics",
    P.coexMetrics,
    lines((metrics) =>
      coexCounts(metrics)
        .toSpliced(-1, 0, ["Stopped", Number(metrics.stopped)])
        .map(([name, count]) => `${name.padEnd(20)} = ${count}`),
    ),
    map((metrics) =>
      dictionary({
        ...Object.fromEntries(coexCounts(metrics).map(([name, count]) => [name, ["u", count]])),
        Stopped: ["b", metrics.stopped],
      }),
    ),
    "The counters of Wi-Fi coexistence.",
  ),
  reading(
    "OpenThread:MsgBufferCounters",
    P.messageBuffers,
    lines((counts) => named("m", BUFFERS, counts).map(([name, count]) => `${name} = ${count}`)),
    "The use of the NCP's message buffers.",
  ),
  {
    ...reading(
      "OpenThread:MsgBufferCounters:AsString",
      P.messageBuffers,
      line((counts) =>
        named("", BUFFERS, counts)
          .map(([name, count]) => `${name} = ${String(count).padEnd(3)}, `)
          .join(""),
      ),
      "The same, on one line.",
    ),
    unlisted: true,
  },
];
