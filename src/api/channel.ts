import { awaitedLater, until } from "../base/async.js";
import type { Cancel } from "../base/clock.js";
import { WpanError } from "../base/errors.js";
import { Topic } from "../base/topic.js";
import type { Bus } from "../dbus/bus.js";
import {
  type Api,
  decode,
  type Dictionary,
  encode,
  type InputOf,
  type OutputOf,
  type PropertyValues,
  signatureOf,
  type Values,
} from "../dbus/describe.js";
import { type Message, MessageType, Variant } from "../dbus/message.js";
import { PROPERTIES } from "../dbus/standard.js";
import { CONTROL } from "./control.js";
import { busNameOf, pathOf } from "./names.js";
import { callTo, send, subscribe, type Target } from "./target.js";

export type { Target };

/** The most results that are buffered for a slow consumer. Further ones are dropped. */
export const MAX_UNREAD = 10_000;

export interface CallOptions {
  signal?: AbortSignal;
}

/** Typed calls and signals of one D-Bus interface of one daemon. */
export class Channel<A extends Api> {
  readonly interfaceName: string;
  private readonly bus: Bus;

  constructor(
    protected readonly target: Target,
    protected readonly api: A,
  ) {
    this.bus = target.bus;
    this.interfaceName = target.interfaceName;
  }

  async call<M extends keyof A["methods"] & string>(
    member: M,
    input: InputOf<A["methods"][M]>,
    { signal }: CallOptions = {},
  ): Promise<OutputOf<A["methods"][M]>> {
    const message = this.#message(member, input);
    try {
      const [result] = await send(this.target, message, signal);
      return decode(this.api.methods[member]?.out ?? "v", result) as OutputOf<A["methods"][M]>;
    } catch (error) {
      if (signal?.aborted) this.#cancel(message);
      throw error;
    }
  }

  /** Yields each result that the daemon reports for the call. Leaving the loop early cancels it. */
  async *stream<M extends keyof A["methods"] & string>(
    member: M,
    input: InputOf<A["methods"][M]>,
    { signal }: CallOptions = {},
  ): AsyncGenerator<Dictionary, void> {
    const message = this.#message(member, input);
    // Anyone can send us a signal. If nobody has the name, the call itself says so.
    const daemon = await this.bus.ask<string>("GetNameOwner", "s", busNameOf(this.interfaceName)).catch(() => "");
    signal?.throwIfAborted();
    const unread: Dictionary[] = [];
    const updated = new Topic();
    const call = { isOver: false };
    const stopListening = this.#listen(CONTROL.name, "Progress", ([serial, item], { sender }) => {
      if (sender === daemon && serial === message.serial && unread.length < MAX_UNREAD) unread.push(item as Dictionary);
      updated.emit();
    });
    const reply = awaitedLater(
      send(this.target, message).finally(() => {
        call.isOver = true;
        updated.emit();
      }),
    );
    try {
      while (!call.isOver || unread.length > 0) {
        await until(updated, () => call.isOver || unread.length > 0, signal);
        for (const item of unread.splice(0)) {
          signal?.throwIfAborted();
          yield item;
        }
      }
      await reply;
    } finally {
      stopListening();
      if (!call.isOver) this.#cancel(message);
    }
  }

  /** Resolves with the function that unsubscribes. */
  async on<S extends keyof A["signals"] & string>(
    member: S,
    listener: (values: Values<A["signals"][S]>) => void,
  ): Promise<Cancel> {
    const args = Object.entries(this.api.signals[member] ?? {});
    const named = (body: unknown[]): unknown =>
      Object.fromEntries(args.map(([name, type], index) => [name, decode(type, body[index])]));
    const rule = `sender='${busNameOf(this.interfaceName)}',interface='${this.api.name}',member='${member}'`;
    const unsubscribe = await subscribe(this.bus, rule);
    // A signal that names us as its destination bypasses the rule, and could come from anyone.
    const stopListening = this.#listen(
      this.api.name,
      member,
      (body, message) => message.destination === "" && listener(named(body) as Values<A["signals"][S]>),
    );
    return () => {
      stopListening();
      unsubscribe();
    };
  }

  #listen(source: string, member: string, listener: (body: unknown[], signal: Message) => void): Cancel {
    return this.bus.messages.on((message) => {
      const isOurs =
        message.type === MessageType.SIGNAL &&
        message.interface === source &&
        message.path === pathOf(this.interfaceName);
      if (isOurs && message.member === member) listener(message.body, message);
    });
  }

  #message(member: string, input: unknown): Message {
    const method = this.api.methods[member] ?? {};
    const values = input as Record<string, unknown>;
    const all = Object.entries({ ...method.in, ...method.optional });
    const given = all.slice(0, all.findLastIndex(([name]) => values[name] !== undefined) + 1);
    const missing = given.find(([name]) => values[name] === undefined);
    if (missing)
      throw new WpanError("InvalidArgument", `${member} needs ${missing[0]}, since a later argument is given`);
    return Object.assign(callTo(this.target, this.api.name, member), {
      signature: given.map(([, type]) => signatureOf(type)).join(""),
      body: given.map(([name, type]) => encode(type, values[name], name)),
    });
  }

  #cancel({ serial }: Message): void {
    if (serial) void awaitedLater(new Channel(this.target, CONTROL).call("Cancel", { serial }));
  }
}

/** Adds the standard properties of the interface. */
export class ApiChannel<A extends Api> extends Channel<A> {
  readonly #properties = new Channel(this.target, PROPERTIES);

  async getAll(options?: CallOptions): Promise<PropertyValues<A>> {
    return this.#decode(await this.#properties.call("GetAll", { interfaceName: this.api.name }, options));
  }

  async get<Name extends keyof A["properties"] & string>(
    name: Name,
    options?: CallOptions,
  ): Promise<PropertyValues<A>[Name]> {
    const value = await this.#properties.call("Get", { interfaceName: this.api.name, name }, options);
    return this.#decode({ [name]: value })[name];
  }

  async set<Name extends keyof A["properties"] & string>(
    name: Name,
    value: PropertyValues<A>[Name],
    options?: CallOptions,
  ): Promise<void> {
    const type = this.api.properties[name]?.type ?? "v";
    const typed = new Variant(signatureOf(type), encode(type, value, name));
    await this.#properties.call("Set", { interfaceName: this.api.name, name, value: typed }, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (changed: Partial<PropertyValues<A>>) => void): Promise<Cancel> {
    return this.#properties.on("PropertiesChanged", ({ interfaceName, changed }) => {
      if (interfaceName === this.api.name) listener(this.#decode(changed));
    });
  }

  #decode(values: Dictionary): PropertyValues<A> {
    const decoded = Object.entries(values).map(([name, { value }]) => [
      name,
      decode(this.api.properties[name]?.type ?? "v", value),
    ]);
    return Object.fromEntries(decoded) as PropertyValues<A>;
  }
}
