import { invalid } from "../../../base/errors.js";
import { checkPskd, JOINER_STATES } from "../../../thread/commissioning.js";
import { action, define, type Family, number, type Run } from "../../command.js";
import { atMostOne, word } from "../../parse.js";
import { quote } from "../../render/values.js";

const DETAILS = ["ProvisioningURL", "VendorName", "VendorModel", "VendorSwVersion", "VendorData"];
const [TCP, UDP, EITHER] = [6, 17, 0xff];

type Flags = Partial<Record<"start" | "join" | "stop" | "attach" | "attachBlocking" | "state", boolean>>;

async function start(run: Run<Flags>, [pskd = "", ...details]: string[]): Promise<void> {
  if (details.length > DETAILS.length) throw invalid(`at most ${DETAILS.length} details can follow the PSKd`);
  const [provisioningUrl, vendorName, vendorModel, vendorVersion, vendorData] = details;
  const inBackground = !run.options.join;
  const described = details.map((detail, index) => `, ${DETAILS[index] ?? ""}:${quote(detail)}`).join("");
  run.out.say(`Starting joiner commissioning, PSKd:${quote(checkPskd(pskd))}${described} ...`);
  await run.wpan.startJoiner(
    { pskd, inBackground, provisioningUrl, vendorName, vendorModel, vendorVersion, vendorData },
    run,
  );
  run.out.say(inBackground ? "Successfully started!" : "Successfully joined!");
}

async function joiner(run: Run<Flags>, args: string[]): Promise<unknown> {
  const { wpan, out, options } = run;
  atMostOne(options, "join", "start", "stop", "attach", "attachBlocking", "state");
  if (options.start || options.join) return start(run, args);
  if (args.length > 0) throw invalid("only --start and --join take a PSKd");
  if (options.state) {
    const state = (await wpan.get("Joiner:State", run)) as string;
    out.say(`${JOINER_STATES.indexOf(state)} (${state})`);
    return { state };
  }
  if (options.stop) {
    await wpan.call("JoinerStop", {}, run);
    out.say("Stopped joiner commissioning");
  } else if (options.attach || options.attachBlocking) {
    await wpan.attachJoiner(!options.attachBlocking, run);
    out.say(options.attachBlocking ? "Successfully attached!" : "Successfully started attaching...");
  } else {
    throw invalid("give one of --join, --start, --stop, --attach, --attach-blocking and --state");
  }
  return undefined;
}

function permitJoin(
  run: Run<{ tcp?: boolean; udp?: boolean }>,
  seconds: number = 240,
  port: number = 0,
): Promise<void> {
  const { tcp, udp } = run.options;
  const [protocol, name] = tcp && !udp ? [TCP, "TCP"] : udp && !tcp ? [UDP, "UDP"] : [EITHER, "TCP/UDP"];
  run.out.say(
    `Permitting Joining on the current WPAN for ${seconds} seconds${port ? `, commissioning traffic on ${name} port ${port}` : ""}. . .`,
  );
  return run.wpan.call("PermitJoin", { seconds, networkWide: false, port, protocol }, run);
}

export const joinerCommands: Family = (program, session) => {
  define(program, ["joiner"], "get a network's credentials from a commissioner")
    .argument("[pskd-and-details...]", "the PSKd, then the provisioning URL, vendor name, model, version and data")
    .option("-j, --join", "commission, and wait for the result")
    .option("-e, --start", "commission in the background")
    .option("-d, --stop", "stop that")
    .option("-a, --attach", "start Thread on the network that was received")
    .option("-b, --attach-blocking", "the same, and wait until attached")
    .option("-s, --state", "show how far the joiner has come")
    .action(action(session, joiner));

  define(program, ["permit-join", "permit", "pj"], "let joining nodes reach one port without link security")
    .argument("[seconds]", "240 by default; 0 ends it", number("seconds", 0, 2 ** 31 - 1))
    .argument("[port]", "the link-local port", word("port"))
    .option("-c, --tcp", "only TCP")
    .option("-d, --udp", "only UDP")
    .option("-n, --network-wide", "ignored, as by wpantund")
    .action(action(session, permitJoin));
};
