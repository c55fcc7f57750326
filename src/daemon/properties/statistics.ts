import { invalid } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import { plural } from "../../base/text.js";
import { formatAddress, parseAddress } from "../../thread/ipv6.js";
import type { Daemon } from "../daemon.js";
import { Reports, SHORT } from "../features/statistics/reports.js";
import { known, option, type Row } from "./row.js";
import { choice, integer, linePerItem, text } from "./types.js";

export const NODE_HISTORY = "Stat:Node:History:";
const TWO_WEEKS_IN_MINUTES = 20160;

const level = choice<keyof Logger>(
  ["error", "err", "error", "crit", "alert", "emerg"],
  ["warn", "warning", "warn"],
  ["notice", "notice"],
  ["info", "info"],
  ["debug", "debug"],
);
const detail = choice<"disabled" | "short" | "long">(
  ["disabled", "disabled", "off", "no", "0"],
  ["short", "short", "on", "yes", "1"],
  ["long", "long"],
);
const linkPeriod = integer("i", 0, TWO_WEEKS_IN_MINUTES);

/** Setting a report to anything writes it to the log. */
function report(name: string, linesOf: (reports: Reports, daemon: Daemon) => string[], doc: string): Row {
  const read = (daemon: Daemon): string[] => linesOf(new Reports(daemon.statistics, daemon.ncp.clock.now()), daemon);
  return {
    ...known(name, linePerItem(String), read, doc),
    set(daemon) {
      for (const line of read(daemon)) daemon.ncp.log[daemon.autoLog.requestLevel](line);
      return undefined;
    },
  };
}

/** The history of one peer, named by its address or by its place in `Stat:Node`. */
export function nodeHistoryRow(peerName: string): Row {
  return report(
    NODE_HISTORY + peerName,
    (reports, { statistics: { peers } }) => {
      const name = peerName.replace(/^@|^\[(.*)\]$/, "$1");
      if (name === "") return reports.peers(true);
      const peer = /^\d+$/.test(name)
        ? peers[Number(name)]
        : peers.find(({ address }) => formatAddress(address) === parseAddress(name));
      if (!peer) throw invalid("no traffic with that peer is on record; see Stat:Node");
      return reports.peers(true, [peer]);
    },
    "The same for one peer, with its address or index appended.",
  );
}

const restart = ({ autoLog }: Daemon): void => autoLog.restart();
const sampleLinks = ({ statistics }: Daemon): void => statistics.sampleLinksEvery(statistics.linkPeriodSeconds);

const rows: Row[] = [
  report("Stat:RX", (reports) => reports.totals("Rx"), "Packets from the mesh. Setting a report writes it to the log."),
  report("Stat:TX", (reports) => reports.totals("Tx"), "Packets to the mesh."),
  report(
    "Stat:RX:History",
    (reports) => [...reports.totals("Rx"), ...reports.history("Rx")],
    "The last 64 packets from it.",
  ),
  report(
    "Stat:TX:History",
    (reports) => [...reports.totals("Tx"), ...reports.history("Tx")],
    "The last 64 packets to it.",
  ),
  report("Stat:History", (reports) => [...reports.history("Rx"), "", ...reports.history("Tx")], "Both."),
  report("Stat:NCP", (reports) => reports.states(), "The last 64 changes of state."),
  report("Stat:BlockingHostSleep", (reports) => reports.sleepBlocks(), "When the host was kept from sleeping."),
  report("Stat:Node", (reports) => reports.peers(false), "Traffic with each of the last 64 peers."),
  report("Stat:Node:History", (reports) => reports.peers(true), "The same, with the last 5 packets each way."),
  nodeHistoryRow(""),
  report("Stat:Short", (reports) => reports.everything(false), "All reports, in short."),
  report("Stat:Long", (reports) => reports.everything(true), "All reports, in full."),
  known(
    "Stat:AutoLog",
    text,
    ({ autoLog }) =>
      autoLog.detail === "disabled"
        ? "Auto stat log is disabled."
        : `Auto stat log is enabled using ${autoLog.detail} version of stat every ${autoLog.minutes} min at log level '${autoLog.level}'.`,
    "Whether and how the reports are logged at intervals.",
  ),
  option("Stat:AutoLog:State", ({ autoLog }) => autoLog, "detail", detail, "`disabled`, `short` or `long`.", restart),
  option(
    "Stat:AutoLog:Period",
    ({ autoLog }) => autoLog,
    "minutes",
    integer("i", 1, TWO_WEEKS_IN_MINUTES),
    "Minutes between two logs.",
    restart,
  ),
  option("Stat:AutoLog:LogLevel", ({ autoLog }) => autoLog, "level", level, "Their priority."),
  option(
    "Stat:UserRequest:LogLevel",
    ({ autoLog }) => autoLog,
    "requestLevel",
    level,
    "The priority of reports that a user sends to the log.",
  ),
  known(
    "Stat:LinkQuality",
    text,
    ({ statistics: { linkPeriodSeconds: seconds } }) =>
      seconds === 0
        ? "Periodic query of peer link quality is disabled"
        : `Peer link quality is collected every ${plural(seconds, "second")}`,
    "Whether the neighbours' link quality is sampled.",
  ),
  report("Stat:LinkQuality:Short", (reports) => reports.links(SHORT), "The last 10 samples of each neighbour."),
  report("Stat:LinkQuality:Long", (reports) => reports.links(), "The last 40."),
  option(
    "Stat:LinkQuality:Period",
    ({ statistics }) => statistics,
    "linkPeriodSeconds",
    linkPeriod,
    "Seconds between samples; 0 for none.",
    sampleLinks,
  ),
  report("Stat:Help", () => rows.map(({ name, doc }) => `${name.padEnd(26)} ${doc}`), "This list."),
];

export const statisticsRows: Row[] = rows.map((row) => ({ ...row, unlisted: true }));
