// One daemon under measurement, driven through wpantund's own D-Bus interface alone.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LEGACY_NAME, LEGACY_PATH, pathOf, V1_INTERFACE } from "../../src/api/names.js";
import type { Bus } from "../../src/dbus/bus.js";
import { Message } from "../../src/dbus/message.js";
import { encodeDataset, ONE_SECOND } from "../../src/thread/dataset.js";
import { Machine } from "../lab/machine.js";
import { Namespace } from "../lab/namespace.js";
import { outputOf, type Program } from "../lab/process.js";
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

export class Subject {
  startMs = NaN;
  #daemon: Program | undefined;
  #connection = "";

  private constructor(
    private readonly bench: Bench,
    readonly name: string,
    readonly wire: Wire,
    readonly machine: Machine,
  ) {}

  /** Gives a daemon whose NCP leads a network. */
  static async start(bench: Bench, name: string, baud?: number): Promise<Subject> {
    const directory = mkdtempSync(join(bench.directory, name));
    const wire = new Wire(join(directory, "port"), baud);
    wire.ncp.mesh.useDataset(DATASET);
    const subject = new Subject(bench, name, wire, new Machine(await Namespace.create()));
    const options = ["-s", wire.path, "-I", name, "-b", String(baud ?? 4_000_000)];
    subject.#daemon = subject.machine.spawn([...bench.commandFor(directory), ...options]);
    subject.startMs = await elapsedMs(() => subject.#reaches(/^(offline|associat)/));
    await subject.#call("Attach");
    await subject.#reaches(/^associated$/);
    await subject.machine.shell(`ip address add fd00:db8::1/64 dev ${name} nodad`);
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
    const [status, value] = await this.#call("PropGet", property);
    if (status !== 0) throw new Error(`reading ${property} gave the status ${String(status)}`);
    return value;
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

  #call(member: string, ...body: string[]): Promise<unknown[]> {
    const where = { destination: this.#connection, path: pathOf(this.name), interface: V1_INTERFACE };
    return this.bench.bus.call(new Message({ ...where, member, signature: "s".repeat(body.length), body }));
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
