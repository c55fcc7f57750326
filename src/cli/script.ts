// Commands from a file or a pipe.
import { invalid, naming, toWpanError } from "../base/errors.js";
import { MAX_SCRIPT_BYTES, readLines, splitLines, splitWords } from "../base/script.js";
import { exitStatusOf, Output } from "./output.js";
import { createProgram, runWords } from "./program.js";
import type { Session } from "./session.js";

export function reportBadInput(session: Session, thrown: unknown): void {
  const error = toWpanError(thrown);
  new Output(session.isJson).fail(error, `wpanctl: ${error.message}`);
  session.exitStatus = exitStatusOf(error);
}

/** `place` names the line of a script. */
export async function runLine(session: Session, line: string, place?: string): Promise<void> {
  try {
    const words = naming(place ?? "this line", () => splitWords(line));
    if (words.length > 0) await runWords(await createProgram(session), session, words, place);
  } catch (error) {
    reportBadInput(session, error);
  }
}

/** Yields lines as they arrive, so that a program can drive wpanctl through a pipe. UTF-16 input is read whole. */
async function* linesOf(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let pending: Buffer = Buffer.alloc(0);
  for await (const chunk of input) {
    pending = Buffer.concat([pending, chunk]);
    const end = pending.subarray(0, 4).includes(0) ? 0 : pending.lastIndexOf("\n") + 1;
    if (end > 0) yield* splitLines(pending.subarray(0, end)).slice(0, -1);
    pending = pending.subarray(end);
    if (pending.length > MAX_SCRIPT_BYTES)
      throw invalid(`standard input has a line of more than ${MAX_SCRIPT_BYTES} bytes`);
  }
  yield* splitLines(pending);
}

/** Runs a file, or standard input. Each line runs, even after one has failed; the last failure gives the exit status. */
export async function runScript(session: Session, path?: string): Promise<void> {
  let number = 0;
  for await (const line of path === undefined ? linesOf(process.stdin) : readLines(path)) {
    await runLine(session, line, `${path ?? "standard input"}, line ${++number}`);
    if (session.hasQuit) return;
  }
}
