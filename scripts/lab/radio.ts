import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { closeSync, rmSync, symlinkSync } from "node:fs";
import { systemClock } from "../../src/base/clock.js";
import { Topic } from "../../src/base/topic.js";
import { openPty } from "../../src/linux/pty.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { type Connection, descriptorConnection } from "../../src/radio/link/connection.js";
import type { Medium } from "../../src/radio/sim/medium.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import type { Profile } from "../../src/radio/sim/profiles.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import type { CommandLine } from "./process.js";

export interface Chip {
  receive(bytes: Buffer): void;
  /** For a chip that is a process: ends it, and starts another. */
  restart?(): void;
  close(): void;
}

export type ChipMaker = (output: (bytes: Buffer) => void) => Chip;

export function simulatedChip(name: string, medium: Medium, profile?: Profile): ChipMaker {
  return (output) => new SimulatedNcp(name, medium, systemClock, output, profile);
}

/** Old firmware takes the speed of its timers as a second argument. Run without arguments, it prints its usage. */
export function firmwareArguments(firmware: string, node: number, speed: number): string[] {
  const { stderr, error } = spawnSync(firmware, { encoding: "utf8" });
  if (error) throw error;
  return [`${node}`, stderr.includes("--time-speed") ? `--time-speed=${speed}` : `${speed}`];
}

/** OpenThread's NCP for its simulation platform, which keeps its flash below `directory`. */
export function firmwareChip([command, ...args]: CommandLine, directory: string): ChipMaker {
  return (output) => {
    let child: ChildProcess | undefined;
    const start = (): void => {
      child = spawn(command, args, { cwd: directory, stdio: ["pipe", "pipe", "ignore"] });
      child.stdout?.on("data", output);
      child.stdin?.on("error", () => undefined);
    };
    start();
    return {
      receive: (bytes) => void child?.stdin?.write(bytes),
      restart: () => void child?.once("exit", start).kill("SIGKILL"),
      close: () => void child?.off("exit", start).kill("SIGKILL"),
    };
  };
}

/** An NCP behind a pseudo-terminal, with the wire between them in reach. */
export class Radio {
  readonly fromChip = new Topic<Buffer>();
  readonly toChip = new Topic<Buffer>();
  readonly chip: Chip;
  /** Nothing crosses the wire. */
  isMute = false;
  #port: { line: Connection; slave: number } | undefined;

  constructor(
    /** A symbolic link to the terminal, as udev would make. */
    readonly path: string,
    makeChip: ChipMaker,
  ) {
    this.fromChip.on((bytes) => this.sendToHost(bytes));
    this.chip = makeChip((bytes) => this.fromChip.emit(bytes));
    this.toChip.on((bytes) => this.chip.receive(bytes));
    this.plugIn();
  }

  plugIn(): void {
    const { master, slave, path } = openPty();
    const line = descriptorConnection(master, {
      data: (received, length) => {
        if (!this.isMute) this.toChip.emit(Buffer.from(received.subarray(0, length)));
      },
      hangUp: () => undefined,
    });
    this.#port = { line, slave };
    symlinkSync(path, this.path);
  }

  unplug(): void {
    if (!this.#port) return;
    rmSync(this.path);
    this.#port.line.close();
    closeSync(this.#port.slave);
    this.#port = undefined;
  }

  sendToHost(bytes: Buffer): void {
    if (!this.isMute) this.#port?.line.write(bytes, bytes.length);
  }

  /** Resets the chip behind the daemon's back. */
  reset(): void {
    this.chip.receive(encodeHdlc(encodeFrame({ tid: NO_TID, command: Command.reset, value: Buffer.alloc(0) })));
  }

  /** The simulation platform's firmware leaks descriptors at each reset, and only a new process gets rid of them. */
  cyclePower(): void {
    if (this.chip.restart) this.chip.restart();
    else this.reset();
  }

  close(): void {
    this.unplug();
    this.chip.close();
  }
}
