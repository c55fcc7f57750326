import { type CommandLine, Program } from "./process.js";

/** A network namespace, which lasts as long as the process that holds it. */
export class Namespace {
  readonly #holder = new Program(["unshare", "--net", "sh", "-c", "ip link set lo up; echo up; exec sleep infinity"]);

  static async create(): Promise<Namespace> {
    const namespace = new Namespace();
    await namespace.#holder.printed(/up/);
    return namespace;
  }

  /** Names it to `ip link set … netns`. */
  get pid(): number {
    return this.#holder.child.pid ?? 0;
  }

  /** The command line that runs a command inside it. */
  inside(...command: string[]): CommandLine {
    return ["nsenter", `--net=/proc/${this.pid}/ns/net`, ...command];
  }

  async close(): Promise<void> {
    await this.#holder.stop("SIGKILL");
  }
}
