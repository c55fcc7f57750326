// npm run bench. docs/performance.md gives the method. It runs under scripts/isolate.
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { invalid, messageOf } from "../../src/base/errors.js";
import { splitWords } from "../../src/base/script.js";
import { quoted } from "../../src/base/text.js";
import { Bus } from "../../src/dbus/bus.js";
import { busAddress, startBus } from "../lab/bus.js";
import { WPAND } from "../lab/host.js";
import { measureIdleBorderRouter } from "./border-router.js";
import { runBridge } from "./bridge.js";
import { measureBridge, measureFastLine, measureFloodedLine } from "./common.js";
import { type Figures, renderTable } from "./figures.js";
import { type Load, runLoad } from "./load.js";
import { measureFloodedRadio, runFlood } from "./radio.js";
import { measureRest } from "./rest.js";
import { measureOwn } from "./scale.js";
import type { Bench } from "./subject.js";
import { measureWebPage } from "./web.js";

const USAGE = "usage: npm run bench -- [--quick] [--json] [NAME=COMMAND...]";

function parseDaemon(word: string): [string, Bench["commandFor"]] {
  const [, name, text = ""] = /^([\w.-]{1,11})=(.*)$/s.exec(word) ?? [];
  const command = splitWords(text);
  if (name === undefined || name === "wpand" || command.length === 0)
    throw invalid(
      `${quoted(word)} is not a name of up to 11 characters and a command, as in wpantund=/usr/sbin/wpantund`,
    );
  return [name, () => command];
}

async function main(): Promise<string> {
  const { values, positionals } = parseArgs({
    options: {
      quick: { type: "boolean" },
      json: { type: "boolean" },
      help: { type: "boolean" },
      load: { type: "string" },
      flood: { type: "string" },
      bridge: { type: "string" },
    },
    allowPositionals: true,
  });
  if (values.help) return USAGE;
  if (values.load !== undefined) return JSON.stringify(await runLoad(JSON.parse(values.load) as Load));
  if (values.flood !== undefined) return runFlood(values.flood);
  if (values.bridge !== undefined) return runBridge(values.bridge, positionals[0] ?? "");
  const others = positionals.map(parseDaemon);

  const directory = mkdtempSync(join(tmpdir(), "bench-"));
  await startBus(directory);
  process.env.DBUS_SYSTEM_BUS_ADDRESS = busAddress(directory);
  const ours: Bench = {
    bus: await Bus.connect(),
    directory,
    seconds: values.quick ? 1 : 3,
    commandFor: (state) => [...WPAND, "-c", "/dev/null", "-o", "Config:Daemon:StateDirectory", state],
  };
  const columns: Record<string, Figures> = {};
  const daemons = [...others, ["wpand", ours.commandFor] as const];
  for (const [name, commandFor] of daemons) {
    const bench = { ...ours, commandFor };
    columns[name] = { ...(await measureFastLine(bench)), ...(await measureFloodedLine(bench)) };
  }
  columns["bare bridge"] = await measureBridge(ours);
  const own = { ...(await measureOwn(ours)), ...(await measureRest(ours)) };
  // These come last, since their labs have buses of their own.
  for (const [name, commandFor] of daemons)
    columns[name] = { ...columns[name], ...(await measureFloodedRadio({ ...ours, commandFor })) };
  const inLabs = { ...(await measureIdleBorderRouter(ours.seconds)), ...(await measureWebPage()) };
  columns.wpand = { ...columns.wpand, ...own, ...inLabs };
  return values.json ? JSON.stringify(columns) : renderTable(columns);
}

main().then(
  (output) => process.stdout.write(`${output}\n`, () => process.exit(0)),
  (error: unknown) => {
    console.error(`bench: ${messageOf(error)}`);
    process.exit(1);
  },
);
