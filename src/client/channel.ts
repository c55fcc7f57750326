import { Message, MessageType } from "dbus-next";
import { awaitedLater, until } from "../base/async.js";
import type { Cancel } from "../base/clock.js";
import { hasCode, WpanError } from "../base/errors.js";
import { Topic } from "../base/topic.js";
import { type Bus, headerOf } from "../contract/bus.js";
import type { Dictionary, InputOf, Method, OutputOf } from "../contract/describe.js";
import { CONTROL_METHODS } from "../contract/interfaces.js";
import { busNameOf, CONTROL_INTERFACE, pathOf } from "../contract/names.js";

type Methods = typeof CONTROL_METHODS;
export type Member = keyof Methods;

/** Results that the consumer has not taken yet. Later ones are dropped. */
const MAX_UNREAD = 10_000;

export interface CallOptions {
  signal?: AbortSignal;
}

/** Typed calls to one interface's `org.wpantund.Control1`. */
export class Channel {
  constructor(
    private readonly bus: Bus,
    readonly interfaceName: string,
  ) {}

  async call<M extends Member>(
    member: M,
    input: InputOf<Methods[M]>,
    { signal }: CallOptions = {},
  ): Promise<OutputOf<Methods[M]>> {
    const [result] = await this.#send(this.#message(member, input), signal);
    return result as OutputOf<Methods[M]>;
  }

  /** Yields each result that the daemon reports for the call. Leaving the loop early cancels it. */
  async *stream<M extends Member>(
    member: M,
    input: InputOf<Methods[M]>,
    { signal }: CallOptions = {},
  ): AsyncGenerator<Dictionary, void> {
    const message = this.#message(member, input);
    const unread: Dictionary[] = [];
    const news = new Topic();
    const call = { isOver: false };
    const stopListening = this.#listen("Progress", ([serial, item]) => {
      if (serial === message.serial && unread.length < MAX_UNREAD) unread.push(item as Dictionary);
      news.emit();
    });
    const reply = awaitedLater(
      this.#send(message).finally(() => {
        call.isOver = true;
        news.emit();
      }),
    );
    try {
      while (!call.isOver || unread.length > 0) {
        await until(news, () => call.isOver || unread.length > 0, signal);
        signal?.throwIfAborted();
        yield* unread.splice(0);
      }
      await reply;
    } finally {
      stopListening();
      if (!call.isOver) void awaitedLater(this.call("Cancel", { serial: message.serial ?? 0 }));
    }
  }

  async subscribe(member: string, listener: (body: unknown[]) => void): Promise<Cancel> {
    const rule = `type='signal',sender='${busNameOf(this.interfaceName)}',interface='${CONTROL_INTERFACE}',member='${member}'`;
    await this.bus.ask("AddMatch", "s", rule);
    // A signal that names us as its destination bypasses the rule, and could come from anyone.
    const stopListening = this.#listen(
      member,
      (body, message) => headerOf(message).destination === undefined && listener(body),
    );
    return () => {
      stopListening();
      void awaitedLater(this.bus.ask("RemoveMatch", "s", rule));
    };
  }

  #listen(member: string, listener: (body: unknown[], signal: Message) => void): Cancel {
    return this.bus.messages.on((message) => {
      const isOurs =
        message.type === MessageType.SIGNAL &&
        message.interface === CONTROL_INTERFACE &&
        message.path === pathOf(this.interfaceName);
      if (isOurs && message.member === member) listener(message.body, message);
    });
  }

  #message(member: Member, input: object): Message {
    const method: Method = CONTROL_METHODS[member];
    const values = input as Record<string, unknown>;
    const all = Object.entries({ ...method.in, ...method.optional });
    const given = all.slice(0, all.findLastIndex(([name]) => values[name] !== undefined) + 1);
    const missing = given.find(([name]) => values[name] === undefined);
    if (missing)
      throw new WpanError("InvalidArgument", `${member} needs ${missing[0]}, since a later argument is given`);
    return new Message({
      destination: busNameOf(this.interfaceName),
      path: pathOf(this.interfaceName),
      interface: CONTROL_INTERFACE,
      member,
      signature: given.map(([, type]) => type).join(""),
      body: given.map(([name]) => values[name]),
    });
  }

  async #send(message: Message, signal?: AbortSignal): Promise<unknown[]> {
    try {
      return await this.bus.call(message, signal);
    } catch (error) {
      if (!hasCode(error, "InterfaceNotFound")) throw error;
      throw new WpanError(
        "InterfaceNotFound",
        `no wpand serves ${this.interfaceName}; start one, or pick another from "wpanctl list" with -I`,
      );
    }
  }
}
