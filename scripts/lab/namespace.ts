import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { connect, type Socket, type TcpNetConnectOpts } from "node:net";
import koffi from "koffi";
import { type CommandLine, Program } from "./process.js";

const setns = koffi.load("libc.so.6").func("int setns(int, int)");

/** Moves this thread alone. */
function enter(fd: number): void {
  const result: unknown = setns(fd, 0);
  closeSync(fd);
  if (result !== 0) throw new Error(`cannot enter a network namespace: errno ${koffi.errno()}`);
}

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

  /** A TCP connection from inside it, to an address literal. A socket stays in the namespace that it was made in. */
  async connect(options: TcpNetConnectOpts): Promise<Socket> {
    // Node.js makes the socket in the next tick. In a turn of its own, nothing else runs before that.
    await new Promise(setImmediate);
    const home = openSync("/proc/thread-self/ns/net", "r");
    enter(openSync(`/proc/${this.pid}/ns/net`, "r"));
    const socket = connect(options);
    process.nextTick(enter, home);
    await once(socket, "connect");
    return socket;
  }

  async close(): Promise<void> {
    await this.#holder.stop("SIGKILL");
  }
}
