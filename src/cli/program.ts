import { Argument, Command, CommanderError, Option } from "commander";
import { invalid, naming, toWpanError, type WpanError } from "../base/errors.js";
import { VERSION } from "../base/package.js";
import { checkWordCount } from "../base/script.js";
import { outputFor } from "./command.js";
import { addressCommands } from "./commands/address.js";
import { borderAgentCommands } from "./commands/border-agent.js";
import { borderRouterCommands } from "./commands/border-router.js";
import { channelCommands } from "./commands/channel.js";
import { datasetCommands } from "./commands/dataset.js";
import { dnsCommands } from "./commands/dns.js";
import { doctorCommands } from "./commands/doctor.js";
import { featureCommands } from "./commands/feature.js";
import { lowpanCommands } from "./commands/lowpan.js";
import { meshcopCommands } from "./commands/meshcop.js";
import { monitorCommands } from "./commands/monitor.js";
import { netdataCommands } from "./commands/netdata.js";
import { topologyCommands } from "./commands/topology.js";
import { backboneCommands } from "./commands/wpantund/backbone.js";
import { commissionerCommands, isOldCommissioner } from "./commands/wpantund/commissioner.js";
import { deviceCommands } from "./commands/wpantund/device.js";
import { interfaceCommands } from "./commands/wpantund/interfaces.js";
import { joinerCommands } from "./commands/wpantund/joiner.js";
import { linkMetricsCommands } from "./commands/wpantund/link-metrics.js";
import { networkDataCommands } from "./commands/wpantund/network-data.js";
import { networkCommands } from "./commands/wpantund/network.js";
import { pcapCommands } from "./commands/wpantund/pcap.js";
import { propertyCommands } from "./commands/wpantund/properties.js";
import { scanCommands } from "./commands/wpantund/scan.js";
import { complete, SHELL_SCRIPTS } from "./completion.js";
import { exitStatusOf, Output } from "./output.js";
import type { Session } from "./session.js";

/** wpantund's exit status for a command that it does not know. */
const UNKNOWN_COMMAND = 5;

const FAMILIES = [
  interfaceCommands,
  doctorCommands,
  propertyCommands,
  scanCommands,
  networkCommands,
  networkDataCommands,
  joinerCommands,
  commissionerCommands,
  datasetCommands,
  linkMetricsCommands,
  backboneCommands,
  deviceCommands,
  pcapCommands,
  channelCommands,
  featureCommands,
  meshcopCommands,
  borderAgentCommands,
  addressCommands,
  netdataCommands,
  dnsCommands,
  borderRouterCommands,
  lowpanCommands,
  monitorCommands,
  topologyCommands,
];

function addShellCommands(program: Command, session: Session): void {
  program
    .command("quit")
    .aliases(["exit", "q"])
    .description("leave the shell")
    .action(() => void (session.hasQuit = true));
  program
    .command("clear")
    .description("clear the screen")
    .action(() => console.clear());
  program
    .command("completion")
    .description('print the completion script: eval "$(wpanctl completion bash)"')
    .addArgument(new Argument("<shell>").choices(Object.keys(SHELL_SCRIPTS)))
    .action((shell: keyof typeof SHELL_SCRIPTS) => console.log(SHELL_SCRIPTS[shell]));
  program
    .command("complete", { hidden: true })
    .argument("[words...]")
    .action(async function (words: string[]) {
      for (const word of await complete(program, session, words)) outputFor(session, this).say(word);
    });
}

/**
 * commander keeps parsed options in its commands, so each line gets a new program. Declaring every command is a good
 * part of wpanctl's run, so that stops once `wanted` is there.
 */
export function createProgram(session: Session, wanted: string = ""): Command {
  const program = new Command("wpanctl")
    .description("Controls wpand. With no command it reads commands from the terminal, a pipe or a file.")
    .version(`wpanctl ${VERSION}`, "-v, --version", "print the version")
    .option("-I, --interface <name>", "the interface (wpan0 by default)")
    .option("-f, --file <file>", "run the commands in a file")
    .option("--json", "print results as JSON")
    .addOption(new Option("-i, --ignore-mismatch").hideHelp())
    .addOption(new Option("-d, --debug").hideHelp())
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: () => undefined })
    .on("option:interface", (name: string) => (session.interfaceName = name))
    .on("option:json", () => (session.isJson = true));
  for (const family of FAMILIES) {
    family(program, session);
    if (program.commands.some((command) => command.name() === wanted || command.aliases().includes(wanted)))
      return program;
  }
  addShellCommands(program, session);
  return program;
}

function usageError({ code, message }: CommanderError): WpanError {
  // In this case commander has printed the help, and has no message.
  if (code === "commander.help") return invalid("one of these commands is needed");
  return invalid(message.replace(/^error: /, "").replace("\n", " "));
}

export function indexOfCommand(args: string[]): number {
  return args.findIndex(
    (word, index) => !word.startsWith("-") && !/^(-[di]*[If]|--interface|--file)$/.test(args[index - 1] ?? ""),
  );
}

/** Spellings of wpantund's wpanctl that commander cannot declare. */
function respell(words: string[]): string[] {
  if (words[0] === "?") return words.with(0, "help");
  const at = indexOfCommand(words);
  return isOldCommissioner(words.slice(at)) ? words.with(at, "o-commissioner") : words;
}

/** Runs one command line, and leaves its exit status in the session. */
export async function runWords(program: Command, session: Session, words: string[], place?: string): Promise<void> {
  session.origin = { words, place };
  try {
    naming("the command", () => checkWordCount(words));
    await program.parseAsync(respell(words), { from: "user" });
  } catch (thrown) {
    const isUsage = thrown instanceof CommanderError;
    if (isUsage && thrown.exitCode === 0) return;
    const error = isUsage ? usageError(thrown) : toWpanError(thrown);
    new Output(session.isJson || words.includes("--json"), session.origin).fail(
      error,
      `wpanctl: ${error.message}${isUsage ? '; see "wpanctl help"' : ""}`,
    );
    session.exitStatus = isUsage && thrown.code === "commander.unknownCommand" ? UNKNOWN_COMMAND : exitStatusOf(error);
  }
}
