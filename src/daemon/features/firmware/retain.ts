import type { ShellHelper } from "../../../linux/shell-helper.js";
import type { Ncp } from "../../ncp/ncp.js";
import { isAssociated } from "../../ncp/state.js";

/** Calls the network-retain command with S to save, R to recall and E to erase, as wpantund does. */
export function retainNetwork(ncp: Ncp, command: Pick<ShellHelper, "run">): void {
  let previous = ncp.state;
  let hadNetwork = false;
  const run = async (action: string): Promise<void> => {
    const status = await command.run(action);
    if (status !== 0) ncp.log.warn(`the network-retain command ended with status ${status} for ${action}`);
  };
  ncp.changed.on(() => {
    const { state } = ncp;
    if (state === previous) return;
    if (isAssociated(state) && !isAssociated(previous)) void run("S");
    else if (state === "offline" && hadNetwork) void run("E");
    else if (state === "offline" && previous.startsWith("uninitialized")) void run("R");
    if (state === "offline") hadNetwork = false;
    else hadNetwork ||= isAssociated(state) || state === "offline:commissioned";
    previous = state;
  });
}
