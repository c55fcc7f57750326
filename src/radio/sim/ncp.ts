import { createHash } from "node:crypto";
import type { Cancel, Clock } from "../../base/clock.js";
import { Topic } from "../../base/topic.js";
import { decodeDataset } from "../../thread/dataset.js";
import { HdlcDecoder } from "../hdlc/decoder.js";
import { encodeHdlc } from "../hdlc/encoder.js";
import { decode, packed } from "../spinel/codec.js";
import { ScanState, THREAD_INTERFACE } from "../spinel/constants.js";
import { DatasetP, toEntries } from "../spinel/dataset-entries.js";
import { Command, decodeFrame, encodeFrame, type Frame, NO_TID } from "../spinel/frame.js";
import { P, UNSAFE_TO_READ } from "../spinel/properties.js";
import type { Property, Writable } from "../spinel/property.js";
import { Status } from "../spinel/status.js";
import { SimulatedCli } from "./cli.js";
import { execute } from "./commands.js";
import type { Medium, Presence } from "./medium.js";
import { datasetOf, LISTEN_MS, Mesh } from "./mesh.js";
import { SIGNAL_DBM } from "./neighbors.js";
import { Outbox } from "./outbox.js";
import { DEFAULT_PROFILE, type Profile } from "./profiles.js";
import { Registers } from "./registers.js";

/** The signal level of a quiet channel. */
const NOISE_DBM = -98;
/** Like firmware, it sends the CLI's output in pieces that need not end with a line. */
const CLI_PIECE = /.{1,250}/gs;
const EMPTY = Buffer.alloc(0);
/** In the first byte of a security policy's flags. */
const BEACONS_FLAG = 0x08;

function statusFrame(tid: number, status: number): Frame {
  return { tid, command: Command.is, property: P.lastStatus.id, value: packed.write(status) };
}

/** What a test can make go wrong. */
class Faults {
  /** The NCP ignores requests and sends no frames. */
  silent = false;
  delayMs = 0;
  /** So many of the next frames get a wrong checksum. */
  corruptFrames = 0;
  /** Sees each request first, and can lose it, or refuse it with a status. */
  intercept: ((request: Frame) => "lose" | number | undefined) | undefined;
}

/** An NCP at the level of bytes. It is no Thread stack: see docs/testing.md. */
export class SimulatedNcp {
  readonly faults = new Faults();
  readonly registers: Registers;
  readonly mesh: Mesh;
  readonly cli: SimulatedCli;
  readonly beforeReset = new Topic();
  /** The registers hold their defaults again. */
  readonly resets = new Topic();
  readonly #addedHandlers = new Map<number, (value: Buffer) => number | undefined>();

  readonly #decoder = new HdlcDecoder(
    (bytes, length) => this.#handle(bytes.subarray(0, length)),
    () => undefined,
  );
  readonly #outbox = new Outbox((frame) => this.#send(frame));
  /** Announcements wait until the reply to the request that caused them has gone. */
  #isHandling = false;
  #cancelScan: Cancel | undefined;

  constructor(
    /** Determines the EUI-64. */
    name: string,
    medium: Medium,
    readonly clock: Clock,
    private readonly output: (bytes: Buffer) => void,
    profile: Profile = DEFAULT_PROFILE,
  ) {
    this.registers = new Registers(profile);
    const eui64 = createHash("sha256").update(name).digest().subarray(0, 8);
    const deliver = (packet: Buffer): void => this.notify(Command.is, P.packets, { packet, metadata: EMPTY });
    this.mesh = new Mesh(eui64, this.registers, medium, clock, deliver);
    this.cli = new SimulatedCli(this.mesh.diagnostics, deliver);
    this.onSet(P.cliStream, (line) => {
      for (const piece of this.cli.run(line).match(CLI_PIECE) ?? []) this.notify(Command.is, P.cliStream, piece);
      return undefined;
    });
    this.registers.announcements.on((property) => {
      this.#outbox.addNotification(property, () => this.#valueFrame(NO_TID, property.id));
      if (!this.#isHandling) this.#flush();
    });
    this.reset(Status.resetPowerOn);
  }

  receive(bytes: Uint8Array): void {
    if (!this.faults.silent) this.#decoder.push(bytes);
  }

  reset(cause: number = Status.resetSoftware): void {
    this.#isHandling = true;
    this.#cancelScan?.();
    this.beforeReset.emit();
    this.mesh.reset();
    this.cli.reset();
    this.registers.reset(this.mesh.eui64);
    this.mesh.useDataset(this.mesh.dataset);
    this.mesh.holdPending();
    this.resets.emit();
    this.#isHandling = false;
    this.#outbox.clear();
    this.#send(statusFrame(NO_TID, cause));
  }

  /** Adds a property that can be written, as a build option would. The handler returns a status to refuse. */
  onSet<T>(property: Writable<T>, handle: (value: T) => number | undefined): void {
    this.#addedHandlers.set(property.id, (value) => handle(decode(property.codec, value)));
  }

  notify<T>(command: number, property: Property<T>, value: NoInfer<T>): void {
    this.#send({ tid: NO_TID, command, property: property.id, value: property.codec.write(value) });
  }

  close(): void {
    this.#cancelScan?.();
    this.mesh.close();
  }

  #handle(bytes: Buffer): void {
    let request: Frame;
    try {
      request = decodeFrame(bytes);
    } catch {
      return;
    }
    const verdict = this.faults.intercept?.(request);
    if (verdict === "lose") return;
    if (request.command === Command.reset) return this.reset();
    this.#isHandling = true;
    const status = verdict ?? this.#execute(request);
    if (request.tid !== NO_TID) this.#outbox.addReply(request.tid, () => this.#reply(request, status));
    this.#isHandling = false;
    this.#flush();
  }

  #flush(): void {
    this.#outbox.mute(this.registers.get(P.mutedProperties));
    this.#outbox.flush();
  }

  #execute(request: Frame): number | undefined {
    if (this.registers.lacks(request.property)) return Status.noSuchProperty;
    if (request.command === Command.get) return this.#value(request.property) ? undefined : Status.noSuchProperty;
    const added = request.command === Command.set ? this.#addedHandlers.get(request.property ?? 0) : undefined;
    try {
      if (added) return added(request.value);
      return execute(
        { registers: this.registers, mesh: this.mesh, startScan: (kind) => this.#startScan(kind) },
        request,
      );
    } catch {
      return Status.parse;
    }
  }

  #reply({ tid, command, property, value }: Frame, refusal: number | undefined): Frame | undefined {
    if (command === Command.get && UNSAFE_TO_READ.has(property ?? 0)) return undefined;
    if (refusal !== undefined || property === undefined || !this.#value(property))
      return statusFrame(tid, refusal ?? Status.ok);
    if (command === Command.get || command === Command.set) return this.#valueFrame(tid, property);
    return { tid, command: command === Command.insert ? Command.inserted : Command.removed, property, value };
  }

  #value(id: number = 0): Buffer | undefined {
    const asList = (tlvs: Buffer): Buffer => P.activeDataset.codec.write(toEntries(decodeDataset(tlvs)));
    if (id === P.pendingDataset.id || id === DatasetP.pendingDatasetTlvs.id) this.mesh.countDown();
    if (id === P.activeDataset.id) return asList(this.mesh.dataset);
    if (id === P.pendingDataset.id) return asList(this.registers.get(DatasetP.pendingDatasetTlvs));
    return this.registers.raw(id);
  }

  #startScan(kind: number): void {
    this.registers.set(P.scanState, kind);
    if (!this.mesh.isAttached) this.mesh.probe();
    this.#cancelScan = this.clock.after(LISTEN_MS, () => {
      const routers = [...this.mesh.heard.values()].filter(({ isRouter }) => isRouter);
      for (const channel of this.registers.get(P.scanChannels)) {
        const here = routers.filter((router) => datasetOf(router).channel === channel);
        if (kind === ScanState.energy)
          this.notify(Command.inserted, P.scanEnergy, { channel, rssi: here.length > 0 ? SIGNAL_DBM : NOISE_DBM });
        else for (const router of here) this.#reportRouter(channel, router, kind === ScanState.discover);
      }
      this.registers.announce(P.scanState, ScanState.idle);
    });
  }

  /** A discovery answer always carries the name and the extended PAN ID, and a beacon only on old firmware. */
  #reportRouter(channel: number, router: Presence, isDiscovery: boolean): void {
    const dataset = datasetOf(router);
    const isNamed = router.hasNamedBeacons && ((dataset.securityPolicy?.[2] ?? 0) & BEACONS_FLAG) !== 0;
    const { networkName = "", extendedPanId = Buffer.alloc(8) } = isDiscovery || isNamed ? dataset : {};
    this.notify(Command.inserted, P.scanBeacon, {
      channel,
      rssi: SIGNAL_DBM,
      mac: {
        extendedAddress: Buffer.from(router.node, "hex"),
        shortAddress: 0xffff,
        panId: dataset.panId ?? 0,
        lqi: 0,
      },
      network: { protocol: THREAD_INTERFACE, flags: 0, networkName, extendedPanId, steering: EMPTY },
    });
  }

  /** Nothing if it does not fit the transmit buffer. */
  #valueFrame(tid: number, property: number): Frame | undefined {
    const frame = { tid, command: Command.is, property, value: this.#value(property) ?? EMPTY };
    return encodeFrame(frame).length <= this.registers.profile.maxFrameLength ? frame : undefined;
  }

  #send(frame: Frame): void {
    const { faults } = this;
    if (faults.silent) return;
    const bytes = encodeHdlc(encodeFrame(frame));
    if (faults.corruptFrames > 0) {
      faults.corruptFrames--;
      bytes[1] = (bytes[1] ?? 0) ^ 0x40;
    }
    if (faults.delayMs > 0) this.clock.after(faults.delayMs, () => this.output(bytes));
    else this.output(bytes);
  }
}
