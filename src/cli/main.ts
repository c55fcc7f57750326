import { errnoOf } from "../base/errors.js";
import { looksLikeKey } from "../base/text.js";
import { createProgram, indexOfCommand, runWords } from "./program.js";
import { reportBadInput, runScript } from "./script.js";
import { Session } from "./session.js";

async function readCommands(session: Session, file?: string): Promise<void> {
  try {
    if (file !== undefined && file !== "-") await runScript(session, file);
    else if (!process.stdin.isTTY) await runScript(session);
    else await (await import("./shell.js")).runShell(session);
  } catch (error) {
    reportBadInput(session, error);
  }
}

/** For the process list, which every user can read: nothing after the command's name, where keys and PSKds stand. */
export function publicWords(args: string[]): string[] {
  return args.slice(0, indexOfCommand(args) + 1 || undefined).filter((word) => !looksLikeKey(word));
}

/** Returns the exit status. */
export async function wpanctl(args: string[]): Promise<number> {
  const session = new Session();
  // A reader that has seen enough, such as head, is no failure.
  process.stdout.on("error", (error) => process.exit(errnoOf(error) === "EPIPE" ? session.exitStatus : 1));
  const commandAt = indexOfCommand(args);
  // Before the command, -h asks for the list of them all.
  const asksForAll = args.slice(0, commandAt).some((word) => /^(-\w*h|--help)/.test(word));
  const program = await createProgram(session, asksForAll ? undefined : args[commandAt]);
  if (commandAt < 0) program.helpCommand(true).action(({ file }: { file?: string }) => readCommands(session, file));
  await runWords(program, session, args);
  await session.close();
  return session.exitStatus;
}
