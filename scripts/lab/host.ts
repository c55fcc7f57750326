import { join, resolve } from "node:path";
import type { NcpState, WpanInterface } from "../../src/client/index.js";
import type { Namespace } from "./namespace.js";
import { eventually, outputOf, Program, type Result } from "./process.js";
import type { Radio } from "./radio.js";

export const WPAND = [process.execPath, resolve("dist/bin/wpand.cjs")] as const;
export const WPANCTL = [process.execPath, resolve("dist/bin/wpanctl.cjs")] as const;

/** A machine of its own: a network namespace, a radio and a daemon. */
export class Host {
  readonly stateDirectory: string;
  readonly #programs: Program[] = [];
  #daemon: Program | undefined;

  constructor(
    readonly name: string,
    readonly namespace: Namespace,
    readonly radio: Radio,
    readonly wpan: WpanInterface,
    directory: string,
  ) {
    this.stateDirectory = join(directory, `state-${name}`);
  }

  get daemon(): Program {
    if (!this.#daemon) throw new Error(`the daemon of ${this.name} was never started`);
    return this.#daemon;
  }

  /** Starts a program in the host's namespace. It ends with the host. */
  spawn(command: readonly string[], env?: NodeJS.ProcessEnv): Program {
    const program = new Program(this.namespace.inside(...command), env);
    this.#programs.push(program);
    return program;
  }

  run(...command: string[]): Promise<Result> {
    return this.spawn(command).ended;
  }

  /** Starts the daemon, and waits for nothing. Later arguments override the usual ones. */
  launch(args: string[] = [], env?: NodeJS.ProcessEnv): Program {
    const state = ["-o", "Config:Daemon:StateDirectory", this.stateDirectory];
    const usual = ["-c", "/dev/null", "-I", this.name, "-s", this.radio.path, ...state];
    return (this.#daemon = this.spawn([...WPAND, ...usual, ...args], env));
  }

  /** Starts the daemon, and waits until it has heard from the NCP. */
  async start(...args: string[]): Promise<void> {
    await this.launch(args).printed(/state: (offline|associat)/);
  }

  ctl(...args: string[]): Promise<Result> {
    return this.run(...WPANCTL, "-I", this.name, ...args);
  }

  /** Runs wpanctl, and throws unless it succeeds. */
  async ctlOutput(...args: string[]): Promise<string> {
    return outputOf(await this.ctl(...args));
  }

  async text(property: string): Promise<string> {
    const value = await this.wpan.get(property);
    if (typeof value !== "string") throw new TypeError(`${property} is no text`);
    return value;
  }

  reaches(state: NcpState): Promise<void> {
    return eventually(`${this.name} to be ${state}`, async () => (await this.text("NCP:State")) === state);
  }

  async close(): Promise<void> {
    await Promise.all(this.#programs.map((program) => program.stop("SIGKILL")));
    this.radio.close();
    await this.namespace.close();
  }
}
