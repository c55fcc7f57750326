// The firmware's own command line, for what Spinel has no property for. It can print and change the network key, so no
// API may pass it a caller's text.
import { Serial, until } from "../../../base/async.js";
import { type ErrorCode, hasCode, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import type { Ncp } from "../../ncp/ncp.js";

export const CLI_OPTION = "OT_NCP_CLI_STREAM";
const MAX_WAITING = 64;
const MAX_OUTPUT_LENGTH = 256 * 1024;
/** The firmware itself gives up on a silent peer after 5 s. */
const TIMEOUT_MS = 10_000;
const PROBE_EVERY_MS = 500;
/** No command has this name. The firmware ignores it while a command runs, and refuses it afterwards. */
const PROBE = "-";
const INVALID_COMMAND = 35;
/** By OpenThread's error number. */
const ERROR_CODES = new Map<number, ErrorCode>([
  [3, "Busy"],
  [5, "Busy"],
  [12, "NotSupported"],
  [13, "InvalidState"],
  [23, "NotFound"],
  [24, "Already"],
  [28, "Timeout"],
  [INVALID_COMMAND, "NotSupported"],
]);
const LAST_LINE = /(?:Done|Error (\d+): (\w+))\r\n/g;

export interface CliOutput {
  /** Without the prompt and the closing `Done`. */
  lines: string[];
  /** The end is missing: the firmware drops output that does not fit its transmit buffer. */
  isCut: boolean;
}

function linesOf(text: string): string[] {
  return text
    .split("\r\n")
    .map((line) => line.replace(/^(> )+/, ""))
    .filter((line) => line !== "");
}

/** Names the command without its arguments, which may be secret. */
function refusalOf(command: string, [, number, name]: RegExpMatchArray): WpanError {
  const code = ERROR_CODES.get(Number(number)) ?? "NcpRefused";
  return new WpanError(code, `the firmware's command "${command.split(" ", 1).join()}" failed: ${name ?? ""}`);
}

/** Runs one command at a time. Without the CLI stream, each call fails with `NotSupported` and names the option. */
export class FirmwareCli {
  readonly #turns = new Serial();

  constructor(private readonly ncp: Ncp) {}

  /** The lines that the command prints. A command that the firmware lacks fails with `NotSupported`. */
  async run(command: string): Promise<string[]> {
    const { lines, isCut } = await this.runLong(command);
    if (isCut) throw new WpanError("Failure", "the firmware lost part of a command's output; try again");
    return lines;
  }

  /** For a command that may print more than the firmware's transmit buffer holds. */
  runLong(command: string): Promise<CliOutput> {
    return this.#inTurn(async (session, output, printed) => {
      const { clock } = this.ncp;
      const deadline = clock.now() + TIMEOUT_MS;
      const lastLine = (): RegExpMatchArray | undefined => [...output().matchAll(LAST_LINE)][0];
      const error = (): WpanError => new WpanError("Timeout", "the firmware's command line does not answer");
      let hasProbed = false;
      await session.set(P.cliStream, command);
      for (;;) {
        const last = lastLine();
        if (last) {
          const isCut = hasProbed && Number(last[1]) === INVALID_COMMAND;
          if (last[1] !== undefined && !isCut) throw refusalOf(command, last);
          return { lines: linesOf(output().slice(0, last.index)), isCut };
        }
        try {
          const hasEnded = (): boolean => output().slice(-64).search(LAST_LINE) >= 0;
          await until(printed, hasEnded, session.signal, { clock, ms: PROBE_EVERY_MS, error });
        } catch (cause) {
          if (session.signal.aborted || clock.now() >= deadline) throw cause;
          hasProbed = true;
          await session.set(P.cliStream, PROBE);
        }
      }
    });
  }

  /** Sends commands that finish at once, back to back, so that no round trip to the host comes between them. */
  runTogether(commands: readonly string[]): Promise<void> {
    return this.#inTurn(async (session, output) => {
      const sent = commands.map((command) => session.set(P.cliStream, command));
      await Promise.allSettled(sent);
      await Promise.all(sent);
      const results = [...output().matchAll(LAST_LINE)];
      const failed = results.findIndex(([, number]) => number !== undefined);
      if (results[failed]) throw refusalOf(commands[failed] ?? "", results[failed]);
    });
  }

  async #inTurn<T>(work: (session: Session, output: () => string, printed: Topic) => Promise<T>): Promise<T> {
    if (this.#turns.length >= MAX_WAITING)
      throw new WpanError("Busy", `${MAX_WAITING} commands are waiting for the firmware; try again shortly`);
    // Waiting out here first keeps the callers of an absent NCP from timing out one after another.
    await this.ncp.ready();
    return this.#turns.run(async () => {
      const session = await this.ncp.ready();
      const printed = new Topic();
      let output = "";
      const stop = this.ncp.client.observe(P.cliStream, (text) => {
        if (output.length < MAX_OUTPUT_LENGTH) output += text;
        printed.emit();
      });
      try {
        return await work(session, () => output, printed);
      } catch (error) {
        const isMissing = hasCode(error, "NotSupported") && output === "";
        throw isMissing ? new WpanError("NotSupported", `the firmware was built without ${CLI_OPTION}`) : error;
      } finally {
        stop();
      }
    });
  }
}
