// How a command is declared and run.
import { type Command, Option } from "commander";
import { statusOf, type WpanInterface } from "../api/index.js";
import { naming, toWpanError, WpanError } from "../base/errors.js";
import { parseInteger } from "../base/parse.js";
import { exitStatusOf, Output, statusNameOf } from "./output.js";
import type { Session } from "./session.js";

const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** What a command's action works with. It doubles as the options of a library call. */
export interface Run<Options> {
  readonly session: Session;
  readonly wpan: WpanInterface;
  readonly options: Options;
  readonly out: Output;
  readonly signal: AbortSignal;
}

interface Common {
  json?: boolean;
  timeout?: number;
  interface?: string;
}

/** Declares one command family. */
export type Family = (program: Command, session: Session) => void;

/** Wraps a parser so that its error message names the option or argument. */
export function parsed<T>(name: string, parse: (text: string) => T): (text: string) => T {
  return (text) => naming(name, () => parse(text));
}

export function number(name: string, min: number, max: number): (text: string) => number {
  return parsed(name, (text) => parseInteger(text, min, max));
}

/** Adds a command with the options that all have. The names after the first are aliases. */
export function define(parent: Command, [name, ...aliases]: [string, ...string[]], description: string): Command {
  return parent
    .command(name)
    .aliases(aliases)
    .description(description)
    .option("-t, --timeout <ms>", "give up after this long", number("--timeout", 1, MAX_TIMEOUT_MS))
    .option("--json", "print the result as JSON")
    .addOption(new Option("-I, --interface <name>").hideHelp());
}

export function outputFor(session: Session, command: Command): Output {
  return new Output(session.isJson || command.optsWithGlobals<Common>().json === true, session.origin);
}

function reportFailure(session: Session, out: Output, subject: string, thrown: unknown): void {
  const error = toWpanError(thrown);
  out.fail(error, `${subject} failed with error ${statusOf(error).number}. ${statusNameOf(error)}: ${error.message}`);
  session.exitStatus = exitStatusOf(error);
}

export type LocalRun<Options = object> = Omit<Run<Options>, "wpan"> & { interfaceName: string };

type Body<Given, Args extends unknown[]> = (run: Given, ...args: Args) => Promise<unknown>;

/**
 * Makes a commander action. What `body` returns is the result for `--json`.
 * `Options` and `Args` say what the command's own declarations produce, which commander's types do not carry.
 */
export function action<Options = object, Args extends unknown[] = []>(
  session: Session,
  body: Body<Run<Options>, Args>,
  traits?: { isEndless?: boolean },
): (this: Command) => Promise<void> {
  const withInterface: Body<LocalRun<Options>, Args> = async (run, ...args) =>
    body({ ...run, wpan: await session.interface(run.interfaceName) }, ...args);
  return localAction(session, withInterface, traits);
}

/** Like `action`, for a command that must work with no bus. */
export function localAction<Options = object, Args extends unknown[] = []>(
  session: Session,
  body: Body<LocalRun<Options>, Args>,
  { isEndless = false }: { isEndless?: boolean } = {},
): (this: Command) => Promise<void> {
  return async function () {
    const options = this.optsWithGlobals<Common>();
    const out = outputFor(session, this);
    const controller = new AbortController();
    const ms = options.timeout ?? (isEndless ? undefined : DEFAULT_TIMEOUT_MS);
    const timer =
      ms === undefined
        ? undefined
        : setTimeout(() => controller.abort(new WpanError("Timeout", `no answer within ${ms} ms`)), ms);
    session.interrupt = () =>
      controller.abort(new WpanError("Canceled", "interrupted; the daemon may still finish it"));
    if (!isEndless) out.startProgress();
    try {
      const interfaceName = this.opts<Common>().interface ?? session.interfaceName;
      const result = await body(
        { session, interfaceName, out, options: options as Options, signal: controller.signal },
        ...(this.processedArgs as Args),
      );
      out.result(result ?? { ok: true });
    } catch (error) {
      reportFailure(session, out, this.name(), error);
    } finally {
      session.interrupt = undefined;
      clearTimeout(timer);
      out.stopProgress();
    }
  };
}
