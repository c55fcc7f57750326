import type { Cancel, Clock } from "../../base/clock.js";
import { messageOf, WpanError } from "../../base/errors.js";
import { type Logger, rateLimited } from "../../base/log.js";
import type { BytePipe } from "../../base/pipe.js";
import { Topic } from "../../base/topic.js";
import { type DropReason, HdlcDecoder } from "../hdlc/decoder.js";
import { encodeHdlc } from "../hdlc/encoder.js";
import { decode, packed } from "./codec.js";
import { Capability, type CapabilityName } from "./constants.js";
import { Counters } from "./counters.js";
import { Command, decodeFrame, encodeFrame, type Frame, HEADER_FLAG, NO_TID } from "./frame.js";
import { P, UNSAFE_TO_READ } from "./properties.js";
import { type Property, propertyName } from "./property.js";
import { type Outcome, type Request, Requests } from "./requests.js";
import { isReset, refusal, Status, tooLarge } from "./status.js";
import { PACKET_OFFSET, PACKET_TIDS, PacketWindow } from "./window.js";

export const REPLY_TIMEOUT_MS = 4000;
const READ_RETRIES = 3;
const VERBS = new Map<number, string>(Object.entries(Command).map(([verb, command]) => [command, verb]));

/** Names a frame without its value, which may be a key. */
function describe({ command, property }: Request): string {
  const verb = VERBS.get(command) ?? `run command ${command}`;
  return property === undefined ? verb : `${verb} ${propertyName(property)}`;
}

/** Spinel over a byte pipe. It knows nothing of the NCP's state. */
export class SpinelClient {
  readonly counters = new Counters();
  readonly window: PacketWindow;
  /** The status with which the NCP announced a reset. */
  readonly resets = new Topic<number>();
  /** Every other status that the NCP sends unasked. */
  readonly notices = new Topic<number>();
  /** A request got no reply. */
  readonly silences = new Topic<WpanError>();
  /** A frame was corrupt or unexpected, so our copy of the NCP's state may be out of date. */
  readonly badFrames = new Topic();
  /** Gets a packet inside a buffer that the next frame overwrites. */
  onPacket: (frame: Buffer, offset: number, length: number, secure: boolean) => void = () => undefined;
  /** What old firmware was found to have, though its list of capabilities does not say so. */
  unannouncedCapabilities: readonly CapabilityName[] = [];

  readonly #requests: Requests;
  readonly #observers = new Map<number, Topic<Frame>>();
  /** Why the value that the observers are being given cannot be decoded. */
  #valueFault: unknown;
  readonly #latest = new Map<number, unknown>();
  readonly #complain: (message: () => string) => void;
  #bytesAtOpen = 0;
  #drops = 0;

  constructor(
    readonly pipe: BytePipe,
    readonly clock: Clock,
    private readonly log: Logger,
  ) {
    this.#complain = rateLimited(clock, (message) => log.warn(message));
    const noteRefusal = rateLimited(clock, (message) => log.info(message));
    this.#requests = new Requests(pipe, clock);
    this.window = new PacketWindow(pipe, clock, this.counters, {
      onRefusal: (status) => noteRefusal(() => refusal("send a packet", status).message),
      mayBeBlocked: () => this.#requests.isReading,
    });
    const decoder = new HdlcDecoder(
      (bytes, length) => this.#receive(bytes, length),
      (reason) => this.#drop(reason),
    );
    pipe.onData = (bytes, length) => {
      this.counters.bytesReceived += length;
      decoder.push(bytes, length);
      this.window.settle();
    };
    pipe.opened.on(() => (this.#bytesAtOpen = this.counters.bytesReceived));
    this.track(P.capabilities);
  }

  /** Throws the NCP's refusal, or a timeout. */
  async request(request: Request, timeoutMs: number = REPLY_TIMEOUT_MS): Promise<Frame> {
    const isRead = request.command === Command.get;
    const danger = isRead ? UNSAFE_TO_READ.get(request.property ?? 0) : undefined;
    if (danger) throw new WpanError("NotSupported", `will not ${describe(request)}: ${danger}`);
    if (!this.pipe.isOpen) throw new WpanError("LinkDown", `${this.pipe.description} is not open`);
    this.log.debug(`to NCP: ${describe(request)}`);
    const reply = await this.#exchange(request, timeoutMs);
    if (reply === "silence") throw this.#timeOut();
    if (reply === "withdrawn") throw tooLarge(describe(request));
    const status = reply.property === P.lastStatus.id ? decode(packed, reply.value) : Status.ok;
    if (status !== Status.ok) throw refusal(describe(request), status);
    return reply;
  }

  /** The only reply is the announcement in `resets`. */
  sendReset(): void {
    const bytes = encodeHdlc(encodeFrame({ tid: NO_TID, command: Command.reset, value: Buffer.alloc(0) }));
    this.pipe.write(bytes, bytes.length);
  }

  abandonAll(error: WpanError): void {
    this.#requests.failAll(error);
    this.window.clear();
  }

  /** Follows every value of a property, whether it answers a request or comes unasked. */
  observe<T>(property: Property<T>, listener: (value: T, unasked: boolean) => void): Cancel {
    return this.#listen(property, Command.is, (value, { tid }) => listener(value, tid === NO_TID));
  }

  /** Follows the items of a stream such as scan results. */
  observeInserted<T>(property: Property<T>, listener: (item: T) => void): Cancel {
    return this.#listen(property, Command.inserted, (item) => listener(item));
  }

  observeRemoved<T>(property: Property<T>, listener: (item: T) => void): Cancel {
    return this.#listen(property, Command.removed, (item) => listener(item));
  }

  /** Keeps a property's latest value for `latest`. */
  track(property: Property): void {
    if (this.#latest.has(property.id)) return;
    this.#latest.set(property.id, undefined);
    this.observe(property, (value) => this.#latest.set(property.id, value));
  }

  latest<T>(property: Property<T>): T | undefined {
    return this.#latest.get(property.id) as T | undefined;
  }

  has(capability: CapabilityName): boolean {
    const isAnnounced = this.latest(P.capabilities)?.includes(Capability[capability]) ?? false;
    return isAnnounced || this.unannouncedCapabilities.includes(capability);
  }

  /** Gives the observers a value that the host has worked out, as if the NCP had announced it. */
  publish<T>({ id, codec }: Property<T>, value: T): void {
    this.#observers.get(id)?.emit({ tid: NO_TID, command: Command.is, property: id, value: codec.write(value) });
  }

  /** A request that changes nothing gets more than one try, since the line may have lost it. */
  async #exchange(request: Request, timeoutMs: number): Promise<Outcome> {
    if (request.command === Command.get) return this.#read(request, timeoutMs / 2);
    if (request.command !== Command.noop) return this.#requests.send(request, timeoutMs);
    const first = await this.#requests.send(request, timeoutMs / 2);
    return first === "silence" ? this.#requests.send(request, timeoutMs / 2) : first;
  }

  /** `withdrawn` means that the NCP confirmed the withdrawal of every try, and that the line is not to blame. */
  async #read(request: Request, waitMs: number): Promise<Outcome> {
    const dropsBefore = this.#drops;
    let outcome = await this.#requests.send(request, waitMs, waitMs);
    // Retries use a short timeout: the NCP is known to answer, and a blocked reply holds up packets meanwhile.
    for (let retry = 0; retry < READ_RETRIES && outcome === "withdrawn"; retry++)
      outcome = await this.#requests.send(request, waitMs / 4, waitMs);
    return outcome === "withdrawn" && this.#drops > dropsBefore ? "silence" : outcome;
  }

  #listen<T>({ id, codec }: Property<T>, command: number, listener: (value: T, frame: Frame) => void): Cancel {
    const topic = this.#observers.get(id) ?? new Topic<Frame>();
    this.#observers.set(id, topic);
    return topic.on((frame) => {
      if (frame.command !== command) return;
      let value: T;
      try {
        value = decode(codec, frame.value);
      } catch (error) {
        // A decoding error counts as a corrupt frame. An exception from the listener is our own bug, and does not.
        this.#valueFault = error;
        return;
      }
      listener(value, frame);
    });
  }

  #timeOut(): WpanError {
    this.counters.requestTimeouts++;
    const received = this.counters.bytesReceived - this.#bytesAtOpen;
    const { description, advice } = this.pipe;
    const error = new WpanError("Timeout", `no reply from ${description} (${received} bytes received); ${advice}`);
    this.silences.emit(error);
    return error;
  }

  #drop(reason: DropReason | "malformed", detail: string = reason): void {
    this.counters[reason]++;
    this.#drops++;
    this.#complain(() => `dropped a corrupt frame from ${this.pipe.description}: ${detail}`);
    this.badFrames.emit();
  }

  #receive(bytes: Buffer, length: number): void {
    this.counters.framesReceived++;
    if (length >= 4 && bytes[1] === Command.is && this.#receiveFastPath(bytes, length)) return;
    this.#valueFault = undefined;
    try {
      this.#dispatch(decodeFrame(bytes.subarray(0, length)));
    } catch (error) {
      this.#valueFault = error;
    }
    if (this.#valueFault !== undefined) this.#drop("malformed", messageOf(this.#valueFault));
  }

  /** The fast path, for packets and their acknowledgements. Returns false for any other frame. */
  #receiveFastPath(bytes: Buffer, length: number): boolean {
    const tid = (bytes[0] ?? 0) - HEADER_FLAG;
    const property = bytes[2];
    if (tid === NO_TID && (property === P.packets.id || property === P.insecurePackets.id)) {
      const packetLength = (bytes[3] ?? 0) | ((bytes[4] ?? 0) << 8);
      if (PACKET_OFFSET + packetLength > length) {
        this.#drop("malformed", "a packet is cut short");
      } else {
        this.counters.packetsReceived++;
        this.window.noteInbound(packetLength);
        this.onPacket(bytes, PACKET_OFFSET, packetLength, property === P.packets.id);
      }
      return true;
    }
    if (tid < 1 || tid > PACKET_TIDS || property !== P.lastStatus.id || bytes[3] !== Status.ok) return false;
    this.window.acknowledge(tid, Status.ok);
    return true;
  }

  #dispatch(frame: Frame): void {
    this.log.debug(`from NCP: ${describe(frame)} (TID ${frame.tid}, ${frame.value.length} bytes)`);
    if (frame.command === Command.is && frame.property === P.lastStatus.id) {
      const status = decode(packed, frame.value);
      if (frame.tid === NO_TID) return (isReset(status) ? this.resets : this.notices).emit(status);
      if (frame.tid <= PACKET_TIDS) return this.window.acknowledge(frame.tid, status);
    }
    const request = this.#requests.complete(frame);
    if (frame.tid !== NO_TID && !request) {
      this.counters.unexpectedReplies++;
      this.badFrames.emit();
    }
    // Observers see even a reply that nobody waits for any more. Callers resume only after they have run.
    if (frame.property !== undefined) this.#observers.get(frame.property)?.emit(frame);
  }
}
