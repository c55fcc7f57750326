import { spawn } from "node:child_process";
import type { Writable } from "node:stream";
import { DelimiterParser } from "@serialport/parser-delimiter";
import { printable } from "../base/text.js";

/** The argument reaches the command as one quoted word, never as shell text. */
const LOOP = `while IFS= read -r word; do
  if [ -n "$word" ]; then /bin/sh -c "$0 \\"\\$1\\"" sh "$word"; else /bin/sh -c "$0"; fi </dev/null >&2
  echo $?
done`;
const CANNOT_RUN = 127;

/** Runs one configured command on demand. It starts with the daemon, so it keeps the rights that the daemon drops. */
export class ShellHelper {
  readonly #input: Writable;
  readonly #waiting: ((status: number) => void)[] = [];
  #isGone = false;

  constructor(command: string) {
    const child = spawn("/bin/sh", ["-c", LOOP, command], { stdio: ["pipe", "pipe", "inherit"] });
    this.#input = child.stdin.on("error", () => undefined);
    const statuses = child.stdout.pipe(new DelimiterParser({ delimiter: "\n" }));
    statuses.on("data", (line: Buffer) => this.#waiting.shift()?.(Number(line)));
    child.on("error", () => undefined);
    child.on("close", () => {
      this.#isGone = true;
      for (const resolve of this.#waiting.splice(0)) resolve(CANNOT_RUN);
    });
  }

  /** Resolves with the exit status. */
  run(argument: string = ""): Promise<number> {
    if (this.#isGone) return Promise.resolve(CANNOT_RUN);
    this.#input.write(`${printable(argument)}\n`);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  close(): void {
    this.#input.end();
  }
}
