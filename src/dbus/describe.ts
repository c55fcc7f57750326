// How a D-Bus interface is described. The daemon's checks, its introspection and the client's types all follow from it.
import { naming } from "../base/errors.js";
import { parseInteger } from "../base/parse.js";
import type { Variant } from "./message.js";

export type Dictionary = Record<string, Variant>;

/** The D-Bus types whose values are used as dbus-next gives them. */
interface PlainTypes {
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
  v: Variant;
  ay: Buffer;
  as: string[];
  aay: Buffer[];
  aas: string[][];
  "a{sv}": Dictionary;
  "aa{sv}": Dictionary[];
  "a{oa{sa{sv}}}": Record<string, Record<string, Dictionary>>;
}

/** A type whose values have another form in the program than on the bus. Either direction may refuse a value. */
export interface Codec<T = unknown> {
  readonly signature: string;
  write(value: T): unknown;
  /** Gets only values that have the signature. */
  read(wire: unknown): T;
}

export type Type = keyof PlainTypes | Codec;
export type ValueOf<T> = T extends keyof PlainTypes ? PlainTypes[T] : T extends Codec<infer Value> ? Value : never;
export type Arguments = Readonly<Record<string, Type>>;
export type Values<A> = A extends Arguments ? { -readonly [Name in keyof A]: ValueOf<A[Name]> } : unknown;

export interface Method {
  readonly in?: Arguments;
  /** Trailing arguments that a caller may leave out. */
  readonly optional?: Arguments;
  readonly out?: Type;
  /** Anyone may call it. All others take root or the wpand group. */
  readonly open?: true;
}

export type Methods = Readonly<Record<string, Method>>;
export type Signals = Readonly<Record<string, Arguments>>;

/** Unless it is marked otherwise, anyone may read a property, and its changes are signalled. */
export interface PropertyDescription {
  readonly type: Type;
  readonly writable?: true;
  /** Reading it may take time or fail, in which case GetAll leaves it out. */
  readonly onDemand?: true;
  /** Only privileged callers may read it, and it is never signalled. */
  readonly secret?: true;
}

export interface Api {
  readonly name: string;
  readonly methods: Methods;
  readonly signals: Signals;
  readonly properties: Readonly<Record<string, PropertyDescription>>;
}

export type PropertyValues<A extends Api> = {
  -readonly [Name in keyof A["properties"]]: ValueOf<A["properties"][Name]["type"]>;
};
export type InputOf<M extends Method> = Values<M["in"]> & Partial<Values<M["optional"]>>;
export type OutputOf<M extends Method> = M["out"] extends Type ? ValueOf<M["out"]> : undefined;

const RANGES: Partial<Record<string, readonly [min: number, max: number]>> = {
  y: [0, 0xff],
  n: [-0x8000, 0x7fff],
  q: [0, 0xffff],
  i: [-0x80000000, 0x7fffffff],
  u: [0, 0xffffffff],
};

export function signatureOf(type: Type): string {
  return typeof type === "string" ? type : type.signature;
}

/** A number that does not fit its type is refused by `name`. dbus-next would refuse it without saying which it was. */
export function encode(type: Type, value: unknown, name: string): unknown {
  if (typeof type !== "string") return type.write(value);
  const range = RANGES[type];
  return range ? naming(name, () => parseInteger(String(value), ...range)) : value;
}

export function decode<T extends Type>(type: T, wire: unknown): ValueOf<T> {
  return (typeof type === "string" ? wire : type.read(wire)) as ValueOf<T>;
}

/** Makes a codec from a plain type, or from another codec. */
export function converted<Base extends Type, T>(
  base: Base,
  write: (value: T) => ValueOf<Base>,
  read: (wire: ValueOf<Base>) => T,
): Codec<T> {
  return {
    signature: signatureOf(base),
    write: (value) => (typeof base === "string" ? write(value) : base.write(write(value))),
    read: (wire) => read(decode(base, wire)),
  };
}

export function listOf<Item extends Type>(item: Item): Codec<ValueOf<Item>[]> {
  return {
    signature: `a${signatureOf(item)}`,
    write: (values) => values.map((value) => encode(item, value, "an item")),
    read: (wire: unknown[]) => wire.map((each) => decode(item, each)),
  };
}

type Fields<Types extends readonly Type[]> = { readonly [Index in keyof Types]: ValueOf<Types[Index]> };

export function structOf<const Types extends readonly Type[]>(...types: Types): Codec<Fields<Types>> {
  return {
    signature: `(${types.map(signatureOf).join("")})`,
    write: (values) => types.map((type, index) => encode(type, values[index], `field ${index + 1}`)),
    read: (wire: unknown[]) => types.map((type, index) => decode(type, wire[index])) as Fields<Types>,
  };
}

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
