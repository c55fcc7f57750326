import { WpanError } from "../../base/errors.js";
import { quoted, suggestion } from "../../base/text.js";
import { addressingRows } from "./addressing.js";
import { ALIASES } from "./aliases.js";
import { commissioningRows } from "./commissioning.js";
import { counterRows } from "./counters.js";
import { configRows, daemonRows } from "./daemon.js";
import { datasetRows } from "./dataset.js";
import { firmwareRows } from "./firmware.js";
import { networkRows } from "./network.js";
import { peerAnswerRows } from "./peer-answers.js";
import { radioRows } from "./radio.js";
import type { Row } from "./row.js";
import { NODE_HISTORY, nodeHistoryRow, statisticsRows } from "./statistics.js";
import { threadRows } from "./thread.js";
import { topologyRows } from "./topology.js";

/** Under the headings of the reference page. */
export const AREAS: Readonly<Record<string, readonly Row[]>> = {
  Configuration: configRows,
  Daemon: daemonRows,
  Network: networkRows,
  "Addresses and Network Data": addressingRows,
  Thread: threadRows,
  Topology: topologyRows,
  Radio: radioRows,
  Datasets: datasetRows,
  Commissioning: commissioningRows,
  "Answers from peers": peerAnswerRows,
  Counters: counterRows,
  Statistics: statisticsRows,
  Firmware: firmwareRows,
};

export const ROWS: readonly Row[] = Object.values(AREAS).flat();

const BY_NAME = new Map(ROWS.map((row) => [row.name.toLowerCase(), row]));
for (const [alias, name] of Object.entries(ALIASES)) BY_NAME.set(alias.toLowerCase(), findRow(name));

/** Takes a name or an alias, in any letter case. */
export function findRow(name: string): Row {
  const wanted = name.trim().toLowerCase();
  const row = BY_NAME.get(wanted);
  if (row) return row;
  if (wanted.startsWith(NODE_HISTORY.toLowerCase())) return nodeHistoryRow(wanted.slice(NODE_HISTORY.length));
  const names = ROWS.map((other) => other.name);
  throw new WpanError("NotFound", `there is no property ${quoted(name)}${suggestion(name, names)}`);
}
