// The connection to the system bus, for the daemon and its clients.
import type { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import { DBusError, Message, type MessageBus, systemBus } from "dbus-next";
import { waitFor } from "../base/async.js";
import { systemClock } from "../base/clock.js";
import { errnoOf, messageOf, WpanError } from "../base/errors.js";
import { Topic } from "../base/topic.js";
import { FIXED_HEADER_LENGTH, limitMessages } from "./message-limit.js";
import { ERROR_PREFIX } from "./names.js";
import { isErrorCode } from "./status.js";

export const BUS_NAME = "org.freedesktop.DBus";
export const ACCESS_DENIED = `${BUS_NAME}.Error.AccessDenied`;
const CONNECT_TIMEOUT_MS = 5000;

/** dbus-next declares these header fields as always there, but a message may leave out any of them. */
export function headerOf(
  message: Message,
): Partial<Pick<Message, "sender" | "destination" | "path" | "interface" | "member" | "signature">> {
  return message;
}

/** The part of dbus-next that its public API leaves out. The version is pinned for it. */
interface Internals {
  _connection: { _wireStream(stream: Duplex): void };
}

/**
 * dbus-next throws out of its read loop at an argument that is a descriptor, so any user could end the process with
 * one. Here the stream says that it takes descriptors, and each reads as -1: the kernel closes those that nobody
 * receives. Such a call then arrives, and can be refused with a reason.
 */
function tolerateDescriptors(stream: Duplex): void {
  const fds = new Proxy<number[]>([], { get: (_, key) => (key === "length" ? Infinity : -1) });
  const read = stream.read.bind(stream) as (size?: number) => Buffer | null;
  const write = stream.write.bind(stream) as (data: string | Buffer) => boolean;
  Object.assign(stream, {
    supportsUnixFd: true,
    write: (chunk: string | { data: Buffer }) => write(typeof chunk === "string" ? chunk : chunk.data),
    read(size?: number) {
      const data = read(size);
      return data && size !== undefined && size > FIXED_HEADER_LENGTH ? { data, fds } : data;
    },
  });
}

function fromBusError(error: unknown): unknown {
  if (!(error instanceof DBusError)) return error;
  const name = error.type.slice(error.type.lastIndexOf(".") + 1);
  if (error.type.startsWith(ERROR_PREFIX) && isErrorCode(name)) {
    const spinelStatus: unknown = (error.reply as Message | undefined)?.body[1];
    return new WpanError(name, error.text, typeof spinelStatus === "number" ? spinelStatus : undefined);
  }
  if (error.type === ACCESS_DENIED) return new WpanError("AccessDenied", error.text);
  if (name === "NoReply") return new WpanError("Failure", "the daemon stopped before it answered");
  return new WpanError(
    name === "ServiceUnknown" || name === "NameHasNoOwner" ? "InterfaceNotFound" : "Failure",
    error.text,
  );
}

export class Bus {
  readonly messages = new Topic<Message>();
  readonly closed = new Topic<WpanError>();
  readonly #connection: MessageBus = systemBus();
  #stream: Duplex | undefined;
  #failure: WpanError | undefined;
  #isServing = false;

  private constructor() {
    const inner = (this.#connection as unknown as Internals)._connection;
    const wire = inner._wireStream.bind(inner);
    inner._wireStream = (stream) => {
      this.#stream = stream.on("close", () => this.#fail("it closed the connection"));
      limitMessages(stream, () => this.#isServing);
      tolerateDescriptors(stream);
      wire(stream);
    };
    (this.#connection as EventEmitter).on("error", (error: unknown) => this.#fail(errnoOf(error) ?? messageOf(error)));
    this.#connection.on("message", (message: Message) => this.messages.emit(message));
  }

  static async connect(): Promise<Bus> {
    const bus = new Bus();
    const giveUp = systemClock.after(CONNECT_TIMEOUT_MS, () => bus.#fail("it does not answer"));
    await waitFor<null>((resolve, reject) => {
      bus.#connection.once("connect", () => resolve(null));
      return bus.closed.on(reject);
    }).finally(giveUp);
    return bus;
  }

  get uniqueName(): string {
    return this.#connection.name ?? "";
  }

  /** Bytes that the bus has not read yet. */
  get backlog(): number {
    return this.#stream?.writableLength ?? 0;
  }

  /** The handler returns whether the call was its own. */
  serve(handler: (call: Message) => boolean): void {
    this.#isServing = true;
    this.#connection.addMethodHandler(handler);
  }

  send(message: Message): void {
    if (this.#stream?.writable) this.#connection.send(message);
  }

  /** Sends before it returns, so that `message.serial` is known. */
  async call(message: Message, signal?: AbortSignal): Promise<unknown[]> {
    if (this.#failure) throw this.#failure;
    return waitFor<unknown[]>((resolve, reject) => {
      this.#connection.call(message).then(
        (reply) => resolve(reply?.body ?? []),
        (error: unknown) => reject(fromBusError(error)),
      );
      return this.closed.on(reject);
    }, signal);
  }

  /** Calls the bus itself. */
  async ask<T>(member: string, signature: string = "", ...body: unknown[]): Promise<T> {
    const message = new Message({
      destination: BUS_NAME,
      path: "/org/freedesktop/DBus",
      interface: BUS_NAME,
      member,
      signature,
      body,
    });
    return (await this.call(message))[0] as T;
  }

  /** What was sent is still delivered. */
  close(): void {
    this.#stream?.end(() => this.#stream?.destroy());
    this.#end(new WpanError("Canceled", "the connection to the bus was closed"));
  }

  #fail(reason: string): void {
    const address = process.env.DBUS_SYSTEM_BUS_ADDRESS ?? "unix:path=/var/run/dbus/system_bus_socket";
    const remedy = "start D-Bus (the package dbus), or set DBUS_SYSTEM_BUS_ADDRESS";
    if (this.#failure) return;
    this.#stream?.destroy();
    this.#end(new WpanError("Failure", `no system bus at ${address}: ${reason}; ${remedy}`));
  }

  #end(error: WpanError): void {
    if (this.#failure) return;
    this.#failure = error;
    this.closed.emit(error);
  }
}
