import { join, resolve } from "node:path";
import type { NcpState, WpanInterface } from "../../src/api/index.js";
import { Machine } from "./machine.js";
import type { Namespace } from "./namespace.js";
import { eventually, outputOf, type Program, type Result } from "./process.js";
import type { Radio } from "./radio.js";

export const WPAND = [process.execPath, resolve("dist/bin/wpand.cjs")] as const;
export const WPANCTL = [process.execPath, resolve("dist/bin/wpanctl.cjs")] as const;

/** A machine with a radio and a daemon. */
export class Host extends Machine {
  readonly stateDirectory: string;

  #daemon: Program | undefined;

  constructor(
    readonly name: string,
    namespace: Namespace,
    readonly radio: Radio,
    readonly wpan: WpanInterface,
    directory: string,
  ) {
    super(namespace);
    this.stateDirectory = join(directory, `state-${name}`);
  }

  get daemon(): Program {
    if (!this.#daemon) throw new Error(`the daemon of ${this.name} was never started`);
    return this.#daemon;
  }

  /** The daemon's command line. Later arguments override the usual ones. */
  daemonCommand(...args: string[]): string[] {
    const state = ["-o", "Config:Daemon:StateDirectory", this.stateDirectory];
    return [...WPAND, "-c", "/dev/null", "-I", this.name, "-s", this.radio.path, ...state, ...args];
  }

  /** Starts the daemon, and waits for nothing. */
  launch(args: string[] = [], env?: NodeJS.ProcessEnv): Program {
    return (this.#daemon = this.spawn(this.daemonCommand(...args), env));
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

  override async close(): Promise<void> {
    await super.close();
    this.radio.close();
  }
}
