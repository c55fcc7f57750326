import type { BorderRouterStatus } from "../../api/index.js";
import { printable } from "../../base/text.js";
import { action, define, type Family, type Run } from "../command.js";
import { labelled } from "../render/values.js";

async function show(run: Run<object>): Promise<BorderRouterStatus> {
  const status = await run.wpan.borderRouter.status(run);
  if (status.infraInterface === "") {
    run.out.say("This is no border router. Start wpand with -B and the LAN's interface, as in -B eth0.");
    return status;
  }
  const rows = status.services.map(
    ({ name, state, detail }) => [name, `${state.padEnd(8)} ${printable(detail)}`] as const,
  );
  run.out.say(labelled([["LAN", status.infraInterface], ...rows]));
  return status;
}

export const borderRouterCommands: Family = (program, session) => {
  define(program, ["border-router"], "show the state of each border-router service").action(action(session, show));
};
