import { statusOf, type WpanError } from "../api/index.js";
import { printable, printableJson, withExcerpts } from "../base/text.js";
import { jsonValue } from "./render/values.js";

const SPINNER = "|/-\\";
const SPIN_MS = 250;
const CLEAR_LINE = "\r\x1b[K";

/** The command that is running. */
export interface Origin {
  words: readonly string[];
  /** Its line in a script. */
  place?: string;
}

/** Where one command's text or JSON goes. On success nothing but a terminal's progress line reaches standard error. */
export class Output {
  #spinner: NodeJS.Timeout | undefined;

  constructor(
    readonly isJson: boolean,
    private readonly origin: Origin = { words: [] },
  ) {}

  /** Prints a line of text, unless the output is JSON. */
  say(text: string): void {
    if (this.isJson) return;
    this.#clear();
    process.stdout.write(`${text}\n`);
  }

  /** The one JSON document of a command. */
  result(value: unknown): void {
    this.#clear();
    if (this.isJson) process.stdout.write(`${printableJson(jsonValue(value))}\n`);
  }

  /** `line` is what wpantund's wpanctl prints, followed by our reason. Neither repeats a key or a long word. */
  fail(error: WpanError, line: string): void {
    this.#clear();
    const { words, place } = this.origin;
    const message = withExcerpts(error.message, words);
    if (this.isJson) this.result({ error: { ...describeError(error), message, ...(place && { place }) } });
    else process.stderr.write(`${printable(`${place ? `${place}: ` : ""}${withExcerpts(line, words)}`)}\n`);
  }

  startProgress(): void {
    if (!process.stdout.isTTY || !process.stderr.isTTY) return;
    let ticks = 0;
    this.#spinner = setInterval(() => {
      process.stderr.write(
        `${CLEAR_LINE}${SPINNER.charAt(++ticks % SPINNER.length)} ${Math.floor((ticks * SPIN_MS) / 1000)} s`,
      );
    }, SPIN_MS);
  }

  stopProgress(): void {
    this.#clear();
    clearInterval(this.#spinner);
    this.#spinner = undefined;
  }

  #clear(): void {
    if (this.#spinner) process.stderr.write(CLEAR_LINE);
  }
}

export function describeError(error: WpanError): object {
  return { code: error.code, status: statusOf(error).number, message: error.message };
}

/** wpantund calls `NotFound` "PropertyNotFound", which would mislead about a missing host or address. */
export function statusNameOf(error: WpanError): string {
  const isOther = error.code === "NotFound" && !error.message.includes("there is no property");
  return isOther ? error.code : statusOf(error).name;
}

/** wpantund's status, as far as an exit status can hold it. */
export function exitStatusOf(error: WpanError): number {
  return statusOf(error).number & 0xff || 1;
}
