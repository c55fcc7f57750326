import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

export type CommandLine = readonly [string, ...string[]];

export interface Result {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** A child process whose output is collected. */
export class Program implements Result {
  readonly child: ChildProcess;
  readonly ended: Promise<Result>;
  status: number | null = null;
  stdout = "";
  stderr = "";

  constructor([command, ...args]: CommandLine, env: NodeJS.ProcessEnv = {}, input: string | Buffer = "") {
    this.child = spawn(command, args, { env: { ...process.env, ...env } });
    this.child.stdin?.on("error", () => undefined).end(input);
    this.child.stdout?.setEncoding("utf8").on("data", (text: string) => (this.stdout += text));
    this.child.stderr?.setEncoding("utf8").on("data", (text: string) => (this.stderr += text));
    this.ended = once(this.child, "close").then(() => {
      this.status = this.child.exitCode;
      return { status: this.status, stdout: this.stdout, stderr: this.stderr };
    });
  }

  get isRunning(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** Waits until it has printed something that matches. */
  async printed(pattern: RegExp): Promise<void> {
    const hasPrinted = (): boolean => pattern.test(this.stdout + this.stderr);
    await eventually(
      `the output ${String(pattern)}`,
      async () => hasPrinted() || (!this.isRunning && (await this.ended)),
    );
    if (!hasPrinted()) throw new Error(`${this.child.spawnargs.join(" ")} ended: ${this.stderr}`);
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<Result> {
    this.child.kill(signal);
    return this.ended;
  }
}

/** Polls until the condition holds. The limit only keeps a failure from hanging. */
export async function eventually(what: string, condition: () => unknown, ms: number = 60_000): Promise<void> {
  const deadline = performance.now() + ms;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await sleep(25);
  }
}

export function outputOf({ status, stdout, stderr }: Result): string {
  if (status !== 0) throw new Error(`exit status ${status ?? "none"}: ${stdout}${stderr}`);
  return stdout;
}
