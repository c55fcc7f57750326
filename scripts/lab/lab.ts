// Hosts on one mesh and one private bus, for the demo and the end-to-end tests. It runs under scripts/isolate.
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect, type Connection } from "../../src/api/index.js";
import { addBorderRouting } from "../../src/radio/sim/border/border.js";
import { LocalMedium } from "../../src/radio/sim/medium.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import type { Profile } from "../../src/radio/sim/profiles.js";
import { busAddress, startBus } from "./bus.js";
import { Host } from "./host.js";
import { Machine } from "./machine.js";
import { Namespace } from "./namespace.js";
import type { Program } from "./process.js";
import { firmwareArguments, firmwareChip, Radio, simulatedChip } from "./radio.js";

export interface LabOptions {
  /** The path of an NCP for OpenThread's simulation platform. Without it, the NCPs are our simulated ones. */
  firmware?: string;
  /** How many times faster the firmware's timers run. */
  speed?: number;
  /** The build that the simulated NCPs stand for. */
  profile?: Profile;
  /** The simulated NCPs stand for a build with border routing. */
  hasBorderRouting?: boolean;
}

export class Lab {
  readonly #machines: Machine[] = [];
  readonly #medium = new LocalMedium();
  #nodeCount = 0;

  private constructor(
    readonly directory: string,
    readonly options: LabOptions,
    public bus: Program,
    readonly connection: Connection,
    /** Firmware nodes hear each other on the loopback of the namespace that they share. */
    private readonly air: Namespace,
  ) {}

  /** Points this process and its children at the new bus, so a process has one lab at a time. */
  static async open(options: LabOptions = {}): Promise<Lab> {
    const directory = mkdtempSync(join(tmpdir(), "wpand-"));
    chmodSync(directory, 0o755);
    const bus = await startBus(directory);
    process.env.DBUS_SYSTEM_BUS_ADDRESS = busAddress(directory);
    return new Lab(directory, options, bus, await connect(), await Namespace.create());
  }

  /** A host whose daemon is not started. They are named wpan0, wpan1 and so on. It may have another NCP than the rest. */
  async addHost({ firmware, speed = 1, profile, hasBorderRouting }: LabOptions = this.options): Promise<Host> {
    const name = `wpan${this.#nodeCount++}`;
    const chip =
      firmware === undefined
        ? simulatedChip(name, this.#medium, profile)
        : firmwareChip(
            this.air.inside(firmware, ...firmwareArguments(firmware, this.#nodeCount, speed)),
            this.directory,
          );
    const radio = new Radio(join(this.directory, `tty-${name}`), chip);
    const host = new Host(name, await Namespace.create(), radio, this.connection.interface(name), this.directory);
    if (hasBorderRouting && radio.chip instanceof SimulatedNcp) addBorderRouting(radio.chip);
    this.#machines.push(host);
    return host;
  }

  /** A machine without a radio. */
  async addMachine(): Promise<Machine> {
    const machine = new Machine(await Namespace.create());
    this.#machines.push(machine);
    return machine;
  }

  async startHost(...args: string[]): Promise<Host> {
    const host = await this.addHost();
    await host.start(...args);
    return host;
  }

  async close(): Promise<void> {
    this.connection.close();
    await Promise.all([
      ...this.#machines.map((machine) => machine.close()),
      this.air.close(),
      this.bus.stop("SIGKILL"),
    ]);
    rmSync(this.directory, { recursive: true });
  }
}
