// One connection of dbus-next to a bus, over a socket of our own. Every use of the library's private members is here.
import { type EventEmitter, once } from "node:events";
import { connect, type Socket } from "node:net";
import { type MessageBus, sessionBus } from "dbus-next";
import { causeOf, invalid, messageOf } from "../base/errors.js";
import { type Arrival, BoundedStream, type Descriptor } from "./bounded-stream.js";
import { type Message, MessageType } from "./message.js";

/** The default limit on the body of a signal, a call or an error. */
const MAX_UNASKED_BODY = 64 * 1024;
/** The library gives Hello this serial number. */
const FIRST_SERIAL = 1;

/** A message from the bus. A header field that was left out is empty. */
export type Received = Message & Arrival & { readonly serial: number };

export interface Listener {
  connected(uniqueName: string): void;
  message(message: Received): void;
  lost(reason: string): void;
}

export interface ConnectionOptions {
  /** A socket that another process has connected to the bus, and so has that process's rights. */
  readonly socket?: Socket;
  /** The largest call or signal that is parsed, in bytes. */
  readonly maxUnaskedBody?: number;
  /** Takes over a Unix socket, and gives one that reads descriptors too. */
  readonly readDescriptors?: (socket: Socket, onData: (chunk: Buffer, descriptor?: Descriptor) => void) => Socket;
}

interface PrivateMembers {
  _connection: { _wireStream(stream: BoundedStream): void };
}

type Place = { path: string } | { host: string; port: number };

/** The first of the addresses that is of a kind that we know. */
export function placeOf(addresses: string): Place | undefined {
  for (const address of addresses.split(";")) {
    const valueOf = (key: string): string | undefined =>
      new RegExp(`[:,]${key}=([^,]+)`)
        .exec(address)?.[1]
        ?.replace(/(%[\da-f]{2})+/gi, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString());
    const [path, abstract, port] = [valueOf("path"), valueOf("abstract"), Number(valueOf("port"))];
    if (address.startsWith("unix:") && (path ?? abstract)) return { path: path ?? `\0${abstract ?? ""}` };
    if (address.startsWith("tcp:") && port > 0 && port <= 0xffff) return { host: valueOf("host") ?? "localhost", port };
  }
  return undefined;
}

export class Connection {
  #socket: Socket | undefined;
  #bus: { send(message: Message): void } | undefined;
  #serial = FIRST_SERIAL;

  constructor(
    address: string,
    private readonly listener: Listener,
    options: ConnectionOptions = {},
  ) {
    const place = placeOf(address);
    if (!place) {
      queueMicrotask(() => listener.lost("that is not an address such as unix:path=/run/dbus/system_bus_socket"));
      return;
    }
    const socket = this.#watch(options.socket ?? connect(place));
    const start = (): void => void this.#start(socket, "path" in place, options).catch(this.#lose);
    if (options.socket) start();
    else socket.once("connect", start);
  }

  /** Bytes that the bus has not read yet. */
  get backlog(): number {
    return this.#socket?.writableLength ?? 0;
  }

  /** Gives the message its serial number. Throws if its body does not fit its signature. */
  send(message: Message): number {
    const { body, member, signature } = message;
    // The library's own count never wraps around.
    message.serial = this.#serial = (this.#serial % 0xffffffff) + 1;
    try {
      if (this.#socket?.writable) this.#bus?.send(message);
    } catch {
      // The library's own message quotes the value, which may be a key.
      throw invalid(`${member || "a reply"}: a value does not fit the D-Bus type ${signature}`);
    } finally {
      // The library leaves the body in its own inner form.
      message.body = body;
    }
    return this.#serial;
  }

  /** What was sent is still delivered. */
  end(): void {
    this.#socket?.end(() => this.destroy());
  }

  destroy(): void {
    this.#socket?.destroy();
  }

  readonly #lose = (error: unknown): void => this.listener.lost(messageOf(error));

  /** The library does not report a bus that goes away. */
  #watch(socket: Socket): Socket {
    return (this.#socket = socket
      .on("error", (error) => this.listener.lost(causeOf(error)))
      .on("close", () => socket === this.#socket && this.listener.lost("it closed the connection")));
  }

  async #start(connected: Socket, isUnix: boolean, options: ConnectionOptions): Promise<void> {
    const onData = (chunk: Buffer, descriptor?: Descriptor): void => {
      try {
        stream.push(chunk, descriptor);
      } catch (error) {
        this.#lose(error);
      }
    };
    const readDescriptors = isUnix ? options.readDescriptors : undefined;
    const socket = readDescriptors ? this.#watch(readDescriptors(connected, onData)) : connected.on("data", onData);
    const stream = new BoundedStream(socket, !!readDescriptors, options.maxUnaskedBody ?? MAX_UNASKED_BODY);

    // dbus-next always opens a socket itself. Given an invalid address it fails, and we then wire in our stream.
    const bus = sessionBus({ busAddress: "none", authMethods: [isUnix ? "EXTERNAL" : "ANONYMOUS"] });
    // Its types leave this event out.
    const errors = bus as unknown as EventEmitter;
    await once(errors, "error");
    (bus as MessageBus & PrivateMembers)._connection._wireStream(stream);

    errors.on("error", (error) => {
      const reason = messageOf(error).replace(/^authentication failed.*/s, "it refused to authenticate us");
      // An error at one message, which anyone may have sent, costs only that message.
      if (!stream.arrival) this.listener.lost(reason);
    });
    bus.on("connect", () => this.listener.connected(bus.name ?? ""));
    bus.on("message", (message) => stream.arrival && this.#receive(message, stream.arrival));
    // Calls are answered through the listener.
    bus.addMethodHandler(() => true);
    this.#bus = bus;
    stream.emit("connect");
  }

  #receive(message: Message, arrival: Arrival): void {
    if (arrival.isBodyLost && message.type === MessageType.METHOD_RETURN)
      return this.listener.lost("it sent a malformed message");
    for (const field of ["path", "interface", "member", "errorName", "destination", "sender"] as const)
      message[field] ||= "";
    this.listener.message(Object.assign(message, arrival) as Received);
  }
}
