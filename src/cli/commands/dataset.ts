import type { Command } from "commander";
import { WpanError } from "../../base/errors.js";
import { decodeDataset, missingFields } from "../../thread/dataset.js";
import { action, define, type Family, localAction, type LocalRun, type Run } from "../command.js";
import { readTlvs, writeTlvs } from "../dataset-file.js";
import { describeDataset, renderDataset } from "../render/dataset.js";

const STEPS = [
  ["erase", "e", "Erase", "empty the draft"],
  ["get-active", "ga", "GetActive", "copy the active dataset into the draft"],
  ["set-active", "sa", "SetActive", "make the draft this node's active dataset"],
  ["mgmt-get-active", "mga", "SendMgmtGetActive", "ask for the draft's fields of the active dataset"],
  ["mgmt-set-active", "msa", "SendMgmtSetActive", "send the draft to the leader as the active dataset"],
  ["get-pending", "gp", "GetPending", "copy the pending dataset into the draft"],
  ["set-pending", "sp", "SetPending", "make the draft this node's pending dataset"],
  ["mgmt-get-pending", "mgp", "SendMgmtGetPending", "ask for the draft's fields of the pending dataset"],
  ["mgmt-set-pending", "msp", "SendMgmtSetPending", "send the draft to the leader as the pending dataset"],
] as const;

interface Source {
  file?: string;
}

function withSource(command: Command): Command {
  return command
    .argument("[hex...]", "the dataset's TLVs; without them or --file, they come from standard input")
    .option("-f, --file <file>", "read them from a file");
}

async function exportDataset(run: Run<{ pending?: boolean; output?: string }>): Promise<object> {
  const { pending, output } = run.options;
  const tlvs = await (pending ? run.wpan.dataset.getPendingTlvs(run) : run.wpan.dataset.getActiveTlvs(run));
  if (!tlvs) {
    throw new WpanError(
      "NotFound",
      pending ? "there is no pending dataset" : "there is no active dataset; form, join or import one first",
    );
  }
  if (output !== undefined) {
    writeTlvs(output, tlvs);
    return { file: output };
  }
  run.out.say(tlvs.toString("hex"));
  return { tlvs: tlvs.toString("hex") };
}

async function importDataset(run: Run<Source>, words: string[]): Promise<object> {
  const tlvs = await readTlvs(words, run.options.file, run.signal);
  await run.wpan.dataset.setActiveTlvs(tlvs, run);
  const missing = missingFields(decodeDataset(tlvs));
  run.out.say(
    missing.length === 0 ? "Stored the dataset." : `Stored a partial dataset, without ${missing.join(", ")}.`,
  );
  return { missing };
}

async function decode(run: LocalRun<Source & { secrets?: boolean }>, words: string[]): Promise<object> {
  const { file, secrets = false } = run.options;
  const description = describeDataset(await readTlvs(words, file, run.signal), secrets);
  run.out.say(renderDataset(description));
  return description;
}

async function migrate(run: Run<Source>, words: string[]): Promise<object> {
  const delayMs = await run.wpan.dataset.attachAllNodesTo(await readTlvs(words, run.options.file, run.signal), run);
  run.out.say(
    delayMs === 0
      ? "This is the active dataset now."
      : `All nodes move to the dataset in ${Math.ceil(delayMs / 1000)} s.`,
  );
  return { delayMs };
}

export const datasetCommands: Family = (program, session) => {
  const dataset = define(
    program,
    ["dataset"],
    "exchange datasets in hex, or act on the draft that Dataset: properties edit",
  );
  define(dataset, ["export"], "print the active dataset in hex, with its keys")
    .option("--pending", "the pending dataset instead")
    .option("-o, --output <file>", "write it to a file that only you can read")
    .action(action(session, exportDataset));
  withSource(define(dataset, ["import"], "make a dataset this node's active one")).action(
    action(session, importDataset),
  );
  withSource(define(dataset, ["migrate"], "move every node of the network to a dataset")).action(
    action(session, migrate),
  );
  withSource(define(dataset, ["decode"], "show what a dataset holds; needs no daemon"))
    .option("--secrets", "show the network key and the PSKc too")
    .action(localAction(session, decode));
  for (const [name, alias, command, description] of STEPS) {
    define(dataset, [name, alias], description).action(
      action(session, (run) => run.wpan.set("Dataset:Command", command, run)),
    );
  }
};
