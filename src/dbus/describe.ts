// How a D-Bus interface is described. The daemon's checks and introspection and the client's types all follow from it.
import type { Variant } from "dbus-next";

export type Dictionary = Record<string, Variant>;

interface Types {
  b: boolean;
  y: number;
  n: number;
  q: number;
  i: number;
  u: number;
  h: number;
  t: bigint;
  x: bigint;
  s: string;
  /** wpantund's interfaces carry such a value bare, under its own signature. */
  v: Variant;
  ay: Buffer;
  as: string[];
  aq: number[];
  au: number[];
  aay: Buffer[];
  aas: string[][];
  "a{sv}": Dictionary;
  "aa{sv}": Dictionary[];
  "a{say}": Record<string, Buffer>;
  "a(say)": [string, Buffer][];
  "a{oa{sa{sv}}}": Record<string, Record<string, Dictionary>>;
}

export type Signature = keyof Types;
export type Arguments = Readonly<Record<string, Signature>>;
export type Values<A> = A extends Arguments ? { -readonly [Name in keyof A]: Types[A[Name]] } : unknown;

export interface Method {
  readonly in?: Arguments;
  /** Trailing arguments that older clients leave out. */
  readonly optional?: Arguments;
  readonly out?: Signature;
  /** Anyone may call it. All others take root or the wpand group. */
  readonly open?: true;
  /** On wpantund's interfaces, its reply has no status in front. */
  readonly noStatus?: true;
}

export type Methods = Readonly<Record<string, Method>>;
export type Signals = Readonly<Record<string, Arguments>>;

/** Anyone may read a property, and its changes are signalled, so none may hold a secret. */
export interface PropertyDescription {
  readonly type: Signature;
  readonly writable?: true;
}

export interface Api {
  readonly name: string;
  readonly methods: Methods;
  readonly signals: Signals;
  readonly properties: Readonly<Record<string, PropertyDescription>>;
}

export type PropertyValues<A extends Api> = {
  -readonly [Name in keyof A["properties"]]: Types[A["properties"][Name]["type"]];
};
export type InputOf<M extends Method> = Values<M["in"]> & Partial<Values<M["optional"]>>;
export type OutputOf<M extends Method> = M["out"] extends Signature ? Types[M["out"]] : undefined;

/** Splits a valid signature into its complete types. */
export function splitSignature(signature: string): string[] {
  const types: string[] = [];
  let [type, depth] = ["", 0];
  for (const code of signature) {
    type += code;
    depth += Number("({".includes(code)) - Number(")}".includes(code));
    if (depth > 0 || code === "a") continue;
    types.push(type);
    type = "";
  }
  return types;
}
