import { homedir } from "node:os";
import { join } from "node:path";
import { type CompleterResult, createInterface } from "node:readline";
import { complete } from "./completion.js";
import { HISTORY_LINES, loadHistory, saveHistory } from "./history.js";
import { createProgram } from "./program.js";
import { runLine } from "./script.js";
import type { Session } from "./session.js";

export async function runShell(session: Session): Promise<void> {
  const historyFile = process.env.WPANCTL_HISTORY_FILE ?? join(homedir(), ".wpanctl_history");
  const terminal = createInterface({
    input: process.stdin,
    output: process.stdout,
    history: loadHistory(historyFile),
    historySize: HISTORY_LINES,
    completer(line: string, done: (error: null, result: CompleterResult) => void) {
      const words = line.trimStart().split(/\s+/);
      void createProgram(session)
        .then((program) => complete(program, session, words))
        .then((found) =>
          done(null, [found.length === 1 ? found.map((word) => `${word} `) : found, words.at(-1) ?? ""]),
        );
    },
  });
  const input = { hasEnded: false };
  const prompt = (): void => {
    terminal.setPrompt(`wpanctl:${session.interfaceName}> `);
    if (!input.hasEnded) terminal.prompt();
  };
  terminal.on("close", () => (input.hasEnded = true));
  terminal.on("history", (lines: string[]) => saveHistory(historyFile, lines));
  terminal.on("SIGINT", () =>
    session.interrupt ? session.interrupt() : terminal.write("", { ctrl: true, name: "u" }),
  );
  prompt();
  for await (const line of terminal) {
    await runLine(session, line);
    if (session.hasQuit) break;
    prompt();
  }
  terminal.close();
  session.exitStatus = 0;
}
