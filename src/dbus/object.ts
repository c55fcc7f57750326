// What the server offers: objects, their interfaces, and the handlers behind them.
import type { Api, Dictionary, InputOf, Methods, OutputOf, Signals } from "./describe.js";

export interface Caller {
  /** Whether it is root, the user who started the daemon, or in the wpand group. */
  readonly isPrivileged: boolean;
  /** Sends one result of this call to the caller alone. wpantund's interfaces have no such thing. */
  progress(item: Dictionary): void;
  /** Aborts when the caller cancels this call or leaves the bus. */
  whenGone(): AbortSignal;
  /** Aborts another call of the same caller. */
  cancel(serial: number): void;
}

type Result<T> = [T] extends [undefined] ? unknown : T | Promise<T>;

export type Handlers<M extends Methods> = {
  readonly [Member in keyof M]: (input: InputOf<M[Member]>, caller: Caller) => Result<OutputOf<M[Member]>>;
};

export interface BusInterface {
  readonly name: string;
  /** `status`: wpantund's manner, with a number in front of the reply. `errors`: named D-Bus errors. */
  readonly style: "status" | "errors";
  readonly methods: Methods;
  readonly signals: Signals;
  readonly properties?: Api["properties"];
  readonly handlers: Readonly<Record<string, (input: never, caller: Caller) => unknown>>;
}

/** By object path. */
export type BusObjects = ReadonlyMap<string, readonly BusInterface[]>;

export function busInterface<M extends Methods>(
  name: string,
  style: BusInterface["style"],
  methods: M,
  signals: Signals,
  handlers: Handlers<M>,
): BusInterface {
  return { name, style, methods, signals, handlers };
}
