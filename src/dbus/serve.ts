// Binds a description to the code behind it.
import type { WpanError } from "../base/errors.js";
import { ERROR_PREFIX } from "./bus.js";
import type {
  Api,
  Arguments,
  Dictionary,
  InputOf,
  Method,
  Methods,
  OutputOf,
  PropertyValues,
  Values,
} from "./describe.js";
import { Message } from "./message.js";

export interface Caller {
  /** Whether it is root, the user who started the daemon, or in the wpand group. */
  readonly isPrivileged: boolean;
  /** Sends one result of this call to the caller alone, if the interface's style has such a signal. */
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

type Accessors<A extends Api> = {
  readonly [Name in keyof PropertyValues<A>]: {
    /** Answers from memory, so that it works while the NCP is away. */
    get(): PropertyValues<A>[Name];
  } & (A["properties"][Name] extends { writable: true } ? { set(value: PropertyValues<A>[Name]): unknown } : unknown);
};

export interface Announcer<A extends Pick<Api, "signals">> {
  /** `below` is added to the object's path. */
  signal: <Member extends keyof A["signals"] & string>(
    member: Member,
    values: Values<A["signals"][Member]>,
    below?: string,
  ) => void;
  /** Reads the properties, and signals those that differ from the last time. */
  changed: () => void;
}

export interface Implementation<A extends Api> {
  readonly methods: Handlers<A["methods"]>;
  readonly properties: Accessors<A>;
  /** Called once, to subscribe to what happens in the daemon. */
  readonly watch?: (announce: Announcer<A>) => void;
}

/** One value of a message, as dbus-next takes it. */
export type Part = [signature: string, value: unknown];

/** The form of an interface's replies and signals. Other products' interfaces have styles of their own. */
export interface Style {
  /** The arguments of a reply, for introspection. */
  outputsOf(method: Method): Arguments;
  /** The values of a signal or, with a method, of its successful reply. */
  arrange(parts: Part[], method?: Method): Part[];
  refuse(call: Message, method: Method, error: WpanError): Message;
  /** A refusal gives only a number, so the log must give the cause. */
  readonly hidesCauses?: boolean;
  readonly hasProgress?: boolean;
}

export const OWN_STYLE: Style = {
  outputsOf: ({ out }): Arguments => (out ? { result: out } : {}),
  arrange: (parts) => parts,
  refuse(call, _, { code, message, spinelStatus }) {
    const reply = Message.newError(call, ERROR_PREFIX + code, message);
    return spinelStatus === undefined
      ? reply
      : Object.assign(reply, { signature: "su", body: [message, spinelStatus] });
  },
  hasProgress: true,
};

export interface Accessor {
  /** Gives a promise only if the property is read on demand. */
  get(): unknown;
  set?(value: unknown): unknown;
  /** Has the changes of a property that is read on demand signalled: gives its last value, if there is one. */
  known?(): unknown;
}

export interface ServedApi extends Api {
  readonly style: Style;
  readonly handlers: Readonly<Record<string, (input: never, caller: Caller) => unknown>>;
  readonly accessors: Readonly<Record<string, Accessor>>;
  readonly watch?: (announce: Announcer<Api>) => void;
}

/** The interfaces at each object path. A call that names no interface goes to the first that has its member. */
export type BusObjects = ReadonlyMap<string, readonly ServedApi[]>;

export function serveApi<A extends Api>(
  api: A,
  implementation: Implementation<A>,
  style: Style = OWN_STYLE,
): ServedApi {
  const { methods: handlers, properties: accessors, watch } = implementation;
  return { ...api, style, handlers, accessors, watch };
}

export function withParts(message: Message, parts: Part[]): Message {
  const signature = parts.map(([type]) => type).join("");
  return Object.assign(message, { signature, body: parts.map(([, value]) => value) });
}
