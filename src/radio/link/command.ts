import { type ChildProcess, spawn } from "node:child_process";
import { closeSync } from "node:fs";
import { Socket } from "node:net";
import { openPty } from "../../linux/pty.js";
import {
  type Connection,
  descriptorConnection,
  type Receiver,
  socketConnection,
  type Transport,
} from "./connection.js";

/** A process group of its own lets us end whatever the shell has started. */
const SHELL = { shell: true, detached: true };
const GRACE_MS = 1000;

function startOnTerminal(command: string, receiver: Receiver): [ChildProcess, Connection] {
  const { master, slave } = openPty();
  const child = spawn(command, { ...SHELL, stdio: [slave, slave, "inherit"] });
  // While we hold the slave, the command's exit status is the reason for a hang-up, not the terminal's EIO.
  child.once("close", () => closeSync(slave));
  return [child, descriptorConnection(master, receiver)];
}

function startOnSockets(command: string, receiver: Receiver): [ChildProcess, Connection] {
  const child = spawn(command, { ...SHELL, stdio: ["pipe", "pipe", "inherit"] });
  child.stdout.on("data", (bytes: Buffer) => receiver.data(bytes, bytes.length));
  if (!(child.stdin instanceof Socket)) throw new TypeError("a child's pipe is always a socket");
  return [child, socketConnection(child.stdin, receiver)];
}

function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (pid !== undefined) process.kill(-pid, signal);
  } catch {
    // It has ended by itself.
  }
}

/** Kills the command's process group. A hung command would otherwise keep running beside its replacement. */
function end(child: ChildProcess): void {
  signalGroup(child, "SIGTERM");
  setTimeout(() => signalGroup(child, "SIGKILL"), GRACE_MS).unref();
}

/** An NCP on the standard input and output of a shell command. */
export function commandTransport(command: string, terminal: boolean): Transport {
  // The service's sandbox is the usual reason for an SPI adapter to end at once.
  const hint = command.includes("/dev/spidev") ? "; as a service, it needs the example drop-in spi-radio.conf" : "";
  return {
    description: `the command "${command}"`,
    advice: "check that it speaks Spinel on its standard input and output",
    connect(receiver) {
      const [child, connection] = (terminal ? startOnTerminal : startOnSockets)(command, receiver);
      child.once("error", (error) => receiver.hangUp(error.message));
      child.once("exit", (status, signal) =>
        receiver.hangUp(`it ended with ${signal ?? `status ${status ?? 0}${hint}`}`),
      );
      return Promise.resolve({
        write: (bytes, length) => connection.write(bytes, length),
        close() {
          connection.close();
          end(child);
        },
      });
    },
  };
}
