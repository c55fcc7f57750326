// Completion, for wpanctl's own shell and for bash and zsh.
import type { Command } from "commander";
import type { Session } from "./session.js";

const TAKE_PROPERTIES = ["getprop", "setprop", "insertprop", "removeprop"];
const LOOKUP_MS = 1000;

export const SHELL_SCRIPTS = {
  // bash splits words at colons, and replaces only the part after the last one.
  bash: `_wpanctl() {
  local line=\${COMP_LINE:0:COMP_POINT} words
  read -ra words <<<"$line"
  [[ $line == *" " ]] && words+=("")
  mapfile -t COMPREPLY < <(wpanctl complete -- "\${words[@]:1}" 2>/dev/null)
  local head=\${words[-1]%"\${words[-1]##*:}"}
  [[ $COMP_WORDBREAKS == *:* ]] && COMPREPLY=("\${COMPREPLY[@]/#\${head//?/?}/}")
  return 0
}
complete -o default -F _wpanctl wpanctl`,
  zsh: `#compdef wpanctl
_wpanctl() {
  local -a found
  found=(\${(f)"$(wpanctl complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  (( $#found )) && compadd -U -a found || _files
}
compdef _wpanctl wpanctl`,
};

function namesOf(command: Command): string[] {
  return command
    .createHelp()
    .visibleCommands(command)
    .flatMap((child) => [child.name(), ...child.aliases()]);
}

async function candidates(program: Command, session: Session, before: string[], partial: string): Promise<string[]> {
  const command = before.reduce(
    (parent, word) => parent.commands.find((child) => [child.name(), ...child.aliases()].includes(word)) ?? parent,
    program,
  );
  const isInterfaceOption = (word?: string): boolean => word === "-I" || word === "--interface";
  if (isInterfaceOption(before.at(-1)) || command.name() === "cd")
    return (await (await session.connection()).list()).map(({ name }) => name);
  if (partial.startsWith("-"))
    return command
      .createHelp()
      .visibleOptions(command)
      .flatMap(({ long, short }) => long ?? short ?? []);
  if (!TAKE_PROPERTIES.includes(command.name())) return namesOf(command);
  const wpan = await session.interface(before.findLast((_, index) => isInterfaceOption(before[index - 1])));
  return wpan.call("PropNames", {}, { signal: AbortSignal.timeout(LOOKUP_MS) });
}

/** The ways to finish the last of `words`. */
export async function complete(program: Command, session: Session, words: string[]): Promise<string[]> {
  const partial = words.at(-1) ?? "";
  const all = await candidates(program, session, words.slice(0, -1), partial).catch(() => []);
  return all.filter((word) => word.toLowerCase().startsWith(partial.toLowerCase())).sort();
}
