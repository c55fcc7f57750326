// Connects to the bus for a daemon that has given up root or entered a chroot. The bus policy lets only root and the
// user wpand own our names, and the bus goes by the user who connected the socket. So a shell that started with the
// daemon's first rights stays behind, and can do one thing: have a new socket connected and handed to the daemon.
import { type ChildProcess, spawn } from "node:child_process";
import { Socket } from "node:net";
import { DelimiterParser } from "@serialport/parser-delimiter";
import { busAddress } from "./bus.js";
import { placeOf } from "./connection.js";

/** Starts a connector for each line on standard input, whatever its text. Prints a line if the connector fails. */
const LOOP = 'while read -r _; do "$0" -e "$1" "$2" </dev/null >/dev/null || echo; done';
/** Waits for the bus, and sends the socket over the IPC channel that the shell has inherited. */
const CONNECT = `process.on("disconnect", () => process.exit());
(function connect() {
  const socket = require("node:net").connect(JSON.parse(process.argv[1]));
  socket.on("connect", () => process.send("bus", socket, () => process.exit()));
  socket.on("error", () => setTimeout(connect, 1000));
})();`;

export class RootConnector {
  readonly #shell: ChildProcess;
  #deliver: (socket?: Socket) => void = () => undefined;
  #isGone = false;

  private constructor(path: string) {
    this.#shell = spawn("/bin/sh", ["-c", LOOP, process.execPath, CONNECT, JSON.stringify({ path })], {
      cwd: "/",
      stdio: ["pipe", "pipe", "inherit", "ipc"],
    });
    const end = (): void => {
      this.#isGone = true;
      this.#deliver();
    };
    this.#shell.on("error", end).on("exit", end);
    this.#shell.on("message", (_, handle) => this.#deliver(handle instanceof Socket ? handle : undefined));
    this.#shell.stdout
      ?.pipe(new DelimiterParser({ delimiter: "\n", includeDelimiter: true }))
      .on("data", () => this.#deliver());
    this.#shell.stdin?.on("error", () => undefined);
  }

  /** Gives undefined for a bus on TCP, which does not check who connects. */
  static start(): RootConnector | undefined {
    const place = placeOf(busAddress());
    return place && "path" in place ? new RootConnector(place.path) : undefined;
  }

  /** Waits for as long as the bus is away. Gives nothing if the shell has failed, which leaves the daemon to try. */
  connect(): Promise<Socket | undefined> {
    if (this.#isGone) return Promise.resolve(undefined);
    this.#shell.stdin?.write("\n");
    return new Promise((resolve) => (this.#deliver = resolve));
  }

  close(): void {
    this.#shell.stdin?.end();
    if (this.#shell.connected) this.#shell.disconnect();
  }
}
