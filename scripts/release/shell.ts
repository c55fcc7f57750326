import { spawn } from "node:child_process";
import { errnoOf, messageOf, WpanError } from "../../src/base/errors.js";

export function stop(reason: string): never {
  throw new WpanError("Failure", reason);
}

export function announce(step: string): void {
  console.log(`==> ${step}`);
}

/** Runs programs in one directory. A program that fails or is interrupted stops the release. */
export class Shell {
  constructor(
    readonly directory: string,
    readonly env: NodeJS.ProcessEnv,
    readonly signal: AbortSignal,
  ) {}

  at(directory: string): Shell {
    return new Shell(directory, this.env, this.signal);
  }

  with(env: NodeJS.ProcessEnv): Shell {
    return new Shell(this.directory, { ...this.env, ...env }, this.signal);
  }

  /** Returns what the program printed, trimmed. */
  output(program: string, ...args: string[]): Promise<string> {
    return this.#run(program, args, "pipe");
  }

  /** Lets the program print to the terminal. */
  async show(program: string, ...args: string[]): Promise<void> {
    await this.#run(program, args, "inherit");
  }

  git(...args: string[]): Promise<string> {
    return this.output("git", ...args);
  }

  async gitLines(...args: string[]): Promise<string[]> {
    return (await this.git(...args)).split("\n").filter((line) => line !== "");
  }

  /** The object that a ref names, if it exists. */
  async resolve(ref: string): Promise<string | undefined> {
    const [id] = await this.gitLines("rev-parse", "--revs-only", ref);
    return id;
  }

  async #run(program: string, args: string[], stdio: "pipe" | "inherit"): Promise<string> {
    this.signal.throwIfAborted();
    const { directory: cwd, env, signal } = this;
    const child = spawn(program, args, { cwd, env, signal, stdio: ["ignore", stdio, stdio] });
    let [stdout, stderr] = ["", ""];
    child.stdout?.setEncoding("utf8").on("data", (text: string) => (stdout += text));
    child.stderr?.setEncoding("utf8").on("data", (text: string) => (stderr += text));
    child.on("error", (error) => (stderr += errnoOf(error) === "ENOENT" ? "it is not installed" : messageOf(error)));
    const status = await new Promise<number | null>((resolve) => child.on("close", resolve));
    if (status === 0) return stdout.trim();
    signal.throwIfAborted();
    const complaint = `${stdout}${stderr}`.trim();
    // Plain words only: a URL may hold a password.
    const words = args.filter((word) => /^\w[\w./-]*$/.test(word)).slice(0, 2);
    stop(`${[program, ...words].join(" ")} failed${complaint === "" ? "" : `: ${complaint}`}`);
  }
}
