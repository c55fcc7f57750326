// `wpand clean-up`, which the unit runs when the daemon has ended.
import { parseArgs } from "node:util";
import { checkInterfaceName, DEFAULT_INTERFACE } from "../../api/names.js";
import { errnoOf, invalid, messageOf, WpanError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { removeLeftovers } from "../../linux/leftovers.js";
import { readLink } from "../../linux/link-facts.js";

export const CLEAN_UP_USAGE = `Usage: wpand clean-up [-I NAME]

Removes the routes, routing rules, proxy entries and nftables tables that a killed daemon has left on the host.

  -I, --interface NAME  the interface that it served (${DEFAULT_INTERFACE} by default)
  -h, --help            print this help`;

function readOptions(args: string[]): { interface?: string; help?: boolean } {
  try {
    const options = { interface: { type: "string", short: "I" }, help: { type: "boolean", short: "h" } } as const;
    return parseArgs({ args, options }).values;
  } catch (error) {
    throw invalid(`${messageOf(error).split(". ")[0] ?? ""}; see "wpand clean-up --help"`);
  }
}

export function runCleanUp(args: string[]): void {
  const options = readOptions(args);
  if (options.help) return console.log(CLEAN_UP_USAGE);
  const name = checkInterfaceName(options.interface ?? DEFAULT_INTERFACE);
  if (readLink(name)?.hasCarrier) throw new WpanError("Busy", `${name} is in use; stop its daemon first`);
  try {
    const count = removeLeftovers(name);
    if (count > 0) console.log(`removed ${plural(count, "leftover")} of ${name}`);
  } catch (error) {
    if (errnoOf(error) !== "EPERM") throw error;
    throw new WpanError("AccessDenied", "no right to change the host's network; run as root, or with CAP_NET_ADMIN");
  }
}
