import type { Namespace } from "./namespace.js";
import { outputOf, Program, type Result } from "./process.js";

/** A network namespace, and the programs that run in it. */
export class Machine {
  readonly #programs: Program[] = [];

  constructor(readonly namespace: Namespace) {}

  /** Starts a program that ends with the machine. */
  spawn(command: readonly string[], env?: NodeJS.ProcessEnv): Program {
    const program = new Program(this.namespace.inside(...command), env);
    this.#programs.push(program);
    return program;
  }

  run(...command: string[]): Promise<Result> {
    return this.spawn(command).ended;
  }

  /** Runs shell text, and throws unless all of it succeeds. */
  async shell(script: string): Promise<string> {
    return outputOf(await this.run("sh", "-ec", script));
  }

  async close(): Promise<void> {
    await Promise.all(this.#programs.map((program) => program.stop("SIGKILL")));
    await this.namespace.close();
  }
}
