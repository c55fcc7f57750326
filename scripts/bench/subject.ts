// One daemon under measurement, driven through wpantund's own D-Bus interface alone.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LEGACY_NAME, LEGACY_PATH, pathOf, V1_INTERFACE } from "../../src/api/names.js";
import { networkOptions } from "../../src/api/records.js";
import type { Bus } from "../../src/dbus/bus.js";
import { Message } from "../../src/dbus/message.js";
import { encodeDataset, ONE_SECOND } from "../../src/thread/dataset.js";
import type { NetworkOptions } from "../../src/thread/network.js";
import type { Host } from "../lab/host.js";
import { Machine } from "../lab/machine.js";
import { Namespace } from "../lab/namespace.js";
import { outputOf, type Program } from "../lab/process.js";
import type { Radio } from "../lab/radio.js";
import { elapsedMs } from "./figures.js";
import type { Echoes, Load } from "./load.js";
import { cpuMicroseconds } from "./usage.js";
import { Wire } from "./wire.js";

const GIVE_UP_MS = 60_000;
const DATASET = encodeDataset({
  activeTimestamp: ONE_SECOND,
  channel: 15,
  panId: 0x1234,
  networkName: "bench",
  extendedPanId: Buffer.alloc(8, 1),
  networkKey: Buffer.alloc(16, 2),
  meshLocalPrefix: "fd00:1::",
});

export interface Bench {
  readonly bus: Bus;
  readonly directory: string;
  /** The daemon's command line, to which `-s`, `-I` and `-b` are added. */
  readonly commandFor: (stateDirectory: string) => string[];
  /** The length of one load. */
  readonly seconds: number;
}

/** `Line` is what its NCP hangs on. */
export class Subject<Line extends Wire | Radio = Wire> {
  startMs = NaN;
  #daemon: Program | undefined;
  #connection = "";

  private constructor(
    private readonly bench: Bench,
    readonly name: string,
    readonly wire: Line,
    readonly machine: Machine,
  ) {}

  /** Gives a daemon whose NCP leads a network. */
  static async start(bench: Bench, name: string, baud?: number): Promise<Subject> {
    const directory = mkdtempSync(join(bench.directory, name));
    const wire = new Wire(join(directory, "port"), baud);
    wire.ncp.mesh.useDataset(DATASET);
    const subject = new Subject(bench, name, wire, new Machine(await Namespace.create()));
    await subject.#launch(directory, baud);
    await subject.#call("Attach");
    await subject.#reaches(/^associated$/);
    await subject.machine.shell(`ip address add fd00:db8::1/64 dev ${name} nodad`);
    return subject;
  }

  /** Gives a daemon without a network, on a lab's host. It ends with the lab. */
  static async startOn(host: Host, bench: Bench): Promise<Subject<Radio>> {
    const subject = new Subject(bench, host.name, host.radio, host);
    await subject.#launch(host.stateDirectory);
    return subject;
  }

  /** Gives the bare bridge of bridge.ts, which takes only loads. */
  static async startBridge(bench: Bench): Promise<Subject> {
    const wire = new Wire(join(mkdtempSync(join(bench.directory, "bridge")), "port"));
    const subject = new Subject(bench, "bridge0", wire, new Machine(await Namespace.create()));
    subject.#daemon = subject.machine.spawn([process.execPath, __filename, "--bridge", wire.path, subject.name]);
    await subject.#daemon.printed(/bridging/);
    await subject.machine.shell(
      `ip link set ${subject.name} mtu 1280 up; ip address add fd00:db8::1/64 dev ${subject.name} nodad`,
    );
    return subject;
  }

  get pid(): number {
    return this.#daemon?.child.pid ?? NaN;
  }

  async get(property: string): Promise<unknown> {
    const [status, value] = await this.#call("PropGet", "s", property);
    if (status !== 0) throw new Error(`reading ${property} gave the status ${String(status)}`);
    return value;
  }

  /** Gives what another node needs to join. */
  async form(): Promise<NetworkOptions> {
    const network = { networkName: "bench", channel: 15, networkKey: Buffer.alloc(16, 2) };
    await this.#call("Form", "a{sv}", networkOptions.write(network));
    await this.#reaches(/^associated$/);
    return network;
  }

  /** The daemon's CPU time while the work runs. */
  async cpuFor(work: () => Promise<unknown>): Promise<number> {
    const before = cpuMicroseconds(this.pid);
    await work();
    return cpuMicroseconds(this.pid) - before;
  }

  async load(
    packetLength: number,
    inFlight: number,
    seconds: number = this.bench.seconds,
    pauseMs: number = 0,
  ): Promise<Echoes & { cpuUs: number }> {
    const load: Load = { packetLength, inFlight, seconds, pauseMs };
    let output = "";
    const cpuUs = await this.cpuFor(async () => {
      output = outputOf(await this.machine.run(process.execPath, __filename, "--load", JSON.stringify(load)));
    });
    const echoes = JSON.parse(output) as Echoes;
    return { ...echoes, cpuUs: cpuUs / echoes.count };
  }

  async close(): Promise<void> {
    await this.machine.close();
    this.wire.close();
  }

  async #launch(stateDirectory: string, baud: number = 4_000_000): Promise<void> {
    const options = ["-s", this.wire.path, "-I", this.name, "-b", String(baud)];
    this.#daemon = this.machine.spawn([...this.bench.commandFor(stateDirectory), ...options]);
    this.startMs = await elapsedMs(() => this.#reaches(/^(offline|associat)/));
  }

  #call(member: string, signature: string = "", ...body: unknown[]): Promise<unknown[]> {
    const where = { destination: this.#connection, path: pathOf(this.name), interface: V1_INTERFACE };
    return this.bench.bus.call(new Message({ ...where, member, signature, body }));
  }

  async #state(): Promise<string> {
    const where = { destination: LEGACY_NAME, path: LEGACY_PATH, interface: LEGACY_NAME };
    const [interfaces] = await this.bench.bus.call(new Message({ ...where, member: "GetInterfaces" }));
    this.#connection = new Map(interfaces as [string, string][]).get(this.name) ?? "";
    return this.#connection === "" ? "" : String(await this.get("NCP:State"));
  }

  async #reaches(state: RegExp): Promise<void> {
    const deadline = performance.now() + GIVE_UP_MS;
    while (!state.test(await this.#state().catch(() => ""))) {
      if (!this.#daemon?.isRunning || performance.now() > deadline)
        throw new Error(`the daemon did not get ready; it said: ${this.#daemon?.stderr.slice(-2000) ?? ""}`);
      await sleep(5);
    }
  }
}
