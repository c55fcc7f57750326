import type { Command } from "commander";
import { invalid } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { formatAddress } from "../../../thread/ipv6.js";
import { action, define, type Family, number, type Run } from "../../command.js";
import { byte, destination } from "../../parse.js";

const METRICS = "pqmr";
const FRAME_TYPES = "ldra";
const LETTERS =
  "\nMetrics: p frame count, q link quality, m link margin, r RSSI.\nFrame types: l link probe, d data, r data request, a acknowledgement; X ends the series.";
const seriesId = number("series", 1, 254);

/** Each letter stands for the bit at its place in `letters`. */
function bitsOf(text: string, letters: string): number {
  if (!new RegExp(`^[${letters}]{1,4}$`).test(text))
    throw invalid(`${quoted(text)} is not made of the letters ${letters}`);
  return letters.split("").reduce((bits, letter, bit) => bits | (text.includes(letter) ? 1 << bit : 0), 0);
}

function confirm({ out }: Run<object>, command: string, what: string, to: Buffer, property?: string): void {
  out.say(`linkmetrics ${command}: Successfully sent Link Metrics ${what} (dest: ${formatAddress(to)}).`);
  if (property) out.say(`The answer will be in ${property}.`);
}

async function query(run: Run<object>, to: Buffer, kind: string, argument: string): Promise<void> {
  if (kind !== "single" && kind !== "forward") throw invalid(`${quoted(kind)} is neither single nor forward`);
  const asked =
    kind === "single" ? { series: 0, metrics: bitsOf(argument, METRICS) } : { series: seriesId(argument), metrics: 0 };
  await run.wpan.call("LinkMetricsQuery", { destination: to, ...asked }, run);
  confirm(run, "query", `Query message (${kind})`, to, "LinkMetrics:QueryResult");
}

async function manage(
  run: Run<object>,
  to: Buffer,
  kind: string,
  first: string,
  second: string = "",
  third?: string,
): Promise<void> {
  let what = "Mgmt Forward message";
  if (kind === "forward") {
    const frameTypes = second === "X" ? 0 : bitsOf(second, FRAME_TYPES);
    const series = seriesId(first);
    const metrics = third === undefined ? 0 : bitsOf(third, METRICS);
    await run.wpan.call("LinkMetricsMgmtForward", { destination: to, series, frameTypes, metrics }, run);
  } else if (kind === "enhanced-ack" && (first === "register" || first === "clear")) {
    // An acknowledgement has no room for the frame count.
    const request =
      first === "register" ? { flags: 1, metrics: bitsOf(second, METRICS.slice(1)) << 1 } : { flags: 0, metrics: 0 };
    await run.wpan.call("LinkMetricsMgmtEnhAck", { destination: to, ...request }, run);
    what = `Enh-ACK ${first === "register" ? "Register" : "Clear"} message`;
  } else {
    throw invalid("give forward SERIES TYPES [METRICS], enhanced-ack register METRICS, or enhanced-ack clear");
  }
  confirm(run, "mgmt", what, to, "LinkMetrics:MgmtResponse");
}

export const linkMetricsCommands: Family = (program, session) => {
  const parent = define(program, ["linkmetrics"], "ask a neighbour how it hears this node");
  const toNeighbor = (name: string, description: string): Command =>
    define(parent, [name], description)
      .argument("<destination>", "the neighbour's link-local address", destination)
      .addHelpText("after", LETTERS);

  toNeighbor("query", "ask for metrics: single METRICS, or forward SERIES")
    .argument("<kind>")
    .argument("<argument>")
    .action(action(session, query));
  toNeighbor("mgmt", "set up a series, or metrics in acknowledgements")
    .argument("<kind>", "forward or enhanced-ack")
    .argument("<first>", "the series; or register or clear")
    .argument("[second]", "the frame types; or the metrics")
    .argument("[third]", "the metrics of a series")
    .action(action(session, manage));
  toNeighbor("probe", "send a frame for a series to count")
    .argument("<series>", "its number", byte("series"))
    .argument("<length>", "up to 64 bytes", number("length", 0, 64))
    .action(
      action(session, async (run, to: Buffer, series: number, length: number) => {
        await run.wpan.call("LinkMetricsProbe", { destination: to, series, length }, run);
        confirm(run, "probe", "Probe message", to);
      }),
    );
};
