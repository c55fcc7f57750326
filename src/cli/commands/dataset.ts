import { action, define, type Family } from "../command.js";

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

export const datasetCommands: Family = (program, session) => {
  const dataset = define(program, ["dataset"], "act on the draft that the Dataset: properties edit");
  for (const [name, alias, command, description] of STEPS) {
    define(dataset, [name, alias], description).action(
      action(session, (run) => run.wpan.set("Dataset:Command", command, run)),
    );
  }
};
