// The few commands of OpenThread's CLI that the daemon uses.
import { parseAddress } from "../../thread/ipv6.js";
import { MANAGEMENT_PORT } from "../../thread/management.js";
import type { DiagnosticServer } from "./diagnostics.js";

const INVALID_COMMAND = ["Error 35: InvalidCommand"];
const INVALID_STATE = ["Error 13: InvalidState"];

/** Gives the lines to print, of which the last may be an error, or undefined for a command that it does not know. */
export type CliCommand = (args: string[]) => string[] | undefined;

export class SimulatedCli {
  /** By their first word. A build option adds or removes one. */
  readonly commands = new Map<string, CliCommand>();
  /** Firmware drops what a command prints beyond its transmit buffer. */
  maxOutputLength = Infinity;
  #socket: { source: string; sourcePort: number } | undefined;

  constructor(
    private readonly diagnostics: DiagnosticServer,
    private readonly deliver: (packet: Buffer) => void,
  ) {
    this.commands.set("udp", (args) => this.#udp(args));
    this.commands.set("meshdiag", ([table = "", router]) => diagnostics.table(table, Number(router)));
  }

  /** What the command prints, up to the next prompt. */
  run(line: string): string {
    const [name = "", ...args] = line.trim().split(/\s+/);
    const lines = this.commands.get(name)?.(args) ?? INVALID_COMMAND;
    const all = lines.at(-1)?.startsWith("Error ") ? lines : [...lines, "Done"];
    return `${all.join("\r\n")}\r\n> `.slice(0, this.maxOutputLength);
  }

  reset(): void {
    this.#socket = undefined;
  }

  #udp([verb, address = "", port, , hex = ""]: string[]): string[] | undefined {
    switch (verb) {
      case "open":
        if (this.#socket) return ["Error 24: Already"];
        this.#socket = { source: "::", sourcePort: 0 };
        return [];
      case "close":
        this.reset();
        return [];
      case "bind":
        if (!this.#socket) return INVALID_STATE;
        this.#socket = { source: parseAddress(address), sourcePort: Number(port) };
        return [];
      case "send": {
        if (!this.#socket) return INVALID_STATE;
        const to = { destination: parseAddress(address), destinationPort: Number(port) };
        const datagram = { ...this.#socket, ...to, payload: Buffer.from(hex, "hex") };
        const answer = to.destinationPort === MANAGEMENT_PORT ? this.diagnostics.answer(datagram) : undefined;
        if (answer) this.deliver(answer);
        return [];
      }
      default:
        return undefined;
    }
  }
}
