// wpanctl(1), from the tree of commands.
import { Command, Help, type Option } from "commander";
import { define } from "../../src/cli/command.js";
import { createProgram } from "../../src/cli/program.js";
import { Session } from "../../src/cli/session.js";
import { item, type Page, paragraph, subsection, verbatim } from "./roff.js";

const help = new Help();
/** What `define` gives each command is listed once. */
const COMMON_OPTIONS = help.visibleOptions(define(new Command(), ["any"], ""));

function optionItem(option: Option): string {
  return item(help.optionTerm(option), help.optionDescription(option));
}

/** What `addHelpText` has added, which commander shows only by printing it. */
function addedText(command: Command): string {
  let printed = "";
  command.configureOutput({ writeOut: (text) => (printed += text) }).outputHelp();
  return printed.replace(command.helpInformation(), "");
}

function commandsBelow(parent: Command, path: string[]): string[] {
  return help.visibleCommands(parent).flatMap((command) => {
    if (!parent.commands.includes(command)) return [];
    const words = [...path, command.name()];
    const aliases = command.aliases().length > 0 ? ` (also ${command.aliases().join(", ")})` : "";
    const added = addedText(command);
    return [
      subsection(`${words.join(" ")} ${command.usage()}`),
      paragraph(`${command.description()}${aliases}`),
      ...command.registeredArguments
        .filter((argument) => help.argumentDescription(argument) !== "")
        .map((argument) => item(help.argumentTerm(argument), help.argumentDescription(argument))),
      ...help
        .visibleOptions(command)
        .filter(({ flags }) => !COMMON_OPTIONS.some((common) => common.flags === flags))
        .map(optionItem),
      added.trim() === "" ? "" : verbatim(added),
      ...commandsBelow(command, words),
    ];
  });
}

export async function controlPage(): Promise<Page> {
  const program = await createProgram(new Session());
  return {
    summary: "control a Thread network interface",
    sections: {
      SYNOPSIS: [verbatim(help.commandUsage(program))],
      DESCRIPTION: [
        paragraph(program.description()),
        paragraph("Commands that change something, or show a secret, take root or the group wpand."),
      ],
      OPTIONS: [
        ...help.visibleOptions(program).map(optionItem),
        paragraph("After a command:"),
        ...COMMON_OPTIONS.map(optionItem),
      ],
      COMMANDS: commandsBelow(program, []),
      "EXIT STATUS": [paragraph("0 on success. A failure prints its cause, and exits with its status number.")],
      "SEE ALSO": [paragraph("`wpand`(8), `wpand.conf`(5)")],
    },
  };
}
