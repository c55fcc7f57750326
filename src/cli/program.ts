import { Argument, Command, CommanderError, Option } from "commander";
import { invalid, naming, toWpanError, type WpanError } from "../base/errors.js";
import { VERSION } from "../base/package.js";
import { checkWordCount } from "../base/script.js";
import { type Family, outputFor } from "./command.js";
import { doctorCommands } from "./commands/doctor.js";
import { interfaceCommands } from "./commands/wpantund/interfaces.js";
import { propertyCommands } from "./commands/wpantund/properties.js";
import { complete, SHELL_SCRIPTS } from "./completion.js";
import { exitStatusOf, Output } from "./output.js";
import type { Session } from "./session.js";

/** wpantund's exit status for a command that it does not know. */
const UNKNOWN_COMMAND = 5;

/** Scripts poll with these, so they run without loading the other commands. */
const EVERYDAY_FAMILIES = [interfaceCommands, doctorCommands, propertyCommands];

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
export async function createProgram(session: Session, wanted: string = ""): Promise<Command> {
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
  const declaresWanted = (family: Family): boolean => {
    family(program, session);
    return program.commands.some((command) => command.name() === wanted || command.aliases().includes(wanted));
  };
  if (EVERYDAY_FAMILIES.some(declaresWanted)) return program;
  const { FAMILIES } = await import("./families.js");
  if (!FAMILIES.some(declaresWanted)) addShellCommands(program, session);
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

/** Scripts from before `commissioner` had subcommands give it the options that `o-commissioner` has now. */
function isOldCommissioner([name, option = ""]: string[]): boolean {
  return name === "commissioner" && /^(-[adesr]|--(start|stop|status|joiner-add|remove))$/.test(option);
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
