// Checks that turn parsed JSON into typed values, and name the field that is wrong.
import { invalid, naming } from "./errors.js";
import { parseHex } from "./parse.js";

export type Check<T> = (value: unknown) => T;

export function expect<T>(what: string, holds: (value: unknown) => value is T): Check<T> {
  return (value) => {
    if (!holds(value)) throw invalid(`${what} is expected`);
    return value;
  };
}

export const flag = expect("true or false", (value) => typeof value === "boolean");
export const text = expect("a string", (value) => typeof value === "string");
const anyList = expect("a list", (value): value is unknown[] => Array.isArray(value));
export const anyObject = expect("an object", (value): value is Record<string, unknown> => value instanceof Object);
export const bytes: Check<Buffer> = (value) => parseHex(text(value));

export function upTo(max: number): Check<number> {
  const holds = (value: unknown): value is number =>
    Number.isInteger(value) && Number(value) >= 0 && Number(value) <= max;
  return expect(`a number up to ${max}`, holds);
}

export function listOf<T>(item: Check<T>): Check<T[]> {
  return (value) => anyList(value).map(item);
}

export function record<T>(shape: { [Name in keyof T]-?: Check<T[Name]> }): Check<T> {
  return (value) =>
    Object.fromEntries(
      Object.entries<Check<unknown>>(shape).map(([name, check]) => [
        name,
        naming(name, () => check(anyObject(value)[name])),
      ]),
    ) as T;
}

export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (value) => (value === undefined ? undefined : check(value));
}
