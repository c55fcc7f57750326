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
  aay: Buffer[];
  aas: string[][];
  "a{sv}": Dictionary;
  "aa{sv}": Dictionary[];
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

export type InputOf<M extends Method> = Values<M["in"]> & Partial<Values<M["optional"]>>;
export type OutputOf<M extends Method> = M["out"] extends Signature ? Types[M["out"]] : undefined;

/** Splits a signature into its complete types. */
export function splitSignature(signature: string): string[] {
  const types: string[] = [];
  for (let start = 0, depth = 0, at = 0; at < signature.length; at++) {
    const letter = signature.charAt(at);
    depth += Number("({".includes(letter)) - Number(")}".includes(letter));
    if (depth === 0 && letter !== "a") types.push(signature.slice(start, (start = at + 1)));
  }
  return types;
}
