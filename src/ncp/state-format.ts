// The stored form of the wanted state: JSON, with bytes in hex. docs/recovery.md describes it.
import { invalid, naming, WpanError } from "../base/errors.js";
import { parseHex } from "../base/parse.js";
import { decodeDataset } from "../thread/dataset.js";
import { parseAddress } from "../thread/ipv6.js";
import type { ExternalRoute, Service } from "../thread/network.js";
import type { Setting, Wanted } from "./wanted.js";

export const STATE_VERSION = 1;

type Check<T> = (value: unknown) => T;

function expect<T>(what: string, holds: (value: unknown) => value is T): Check<T> {
  return (value) => {
    if (!holds(value)) throw invalid(`${what} is expected`);
    return value;
  };
}

const flag = expect("true or false", (value) => typeof value === "boolean");
const text = expect("a string", (value) => typeof value === "string");
const anyList = expect("a list", (value): value is unknown[] => Array.isArray(value));
const anyObject = expect("an object", (value): value is Record<string, unknown> => value instanceof Object);
const bytes: Check<Buffer> = (value) => parseHex(text(value));
const address: Check<string> = (value) => parseAddress(text(value));

function upTo(max: number): Check<number> {
  const holds = (value: unknown): value is number =>
    Number.isInteger(value) && Number(value) >= 0 && Number(value) <= max;
  return expect(`a number up to ${max}`, holds);
}

function tlvs(value: unknown): Buffer {
  decodeDataset(bytes(value));
  return bytes(value);
}

function listOf<T>(item: Check<T>): Check<T[]> {
  return (value) => anyList(value).map(item);
}

function record<T>(shape: { [Name in keyof T]-?: Check<T[Name]> }): Check<T> {
  return (value) =>
    Object.fromEntries(
      Object.entries<Check<unknown>>(shape).map(([name, check]) => [
        name,
        naming(name, () => check(anyObject(value)[name])),
      ]),
    ) as T;
}

const prefixes = listOf(record<ExternalRoute>({ address, length: upTo(128), stable: flag, flags: upTo(0xffff) }));

const checkWanted = record<Wanted>({
  dataset: tlvs,
  radio: bytes,
  overwrite: flag,
  down: flag,
  presets: tlvs,
  settings: listOf(
    record<Setting>({
      property: upTo(0x1fffff),
      value: bytes,
      key: (value) => (value === undefined ? undefined : bytes(value)),
      lasts: expect("network or radio", (value) => value === "network" || value === "radio"),
    }),
  ),
  prefixes,
  routes: prefixes,
  services: listOf(
    record<Service>({ enterprise: upTo(0xffffffff), serviceData: bytes, stable: flag, serverData: bytes }),
  ),
  groups: listOf(address),
});

export function formatState(wanted: Wanted): string {
  const settings = wanted.settings.filter(({ lasts }) => lasts !== "process");
  function bytesAsHex(this: Record<string, unknown>, name: string, value: unknown): unknown {
    const original = this[name];
    return Buffer.isBuffer(original) ? original.toString("hex") : value;
  }
  return `${JSON.stringify({ version: STATE_VERSION, ...wanted, settings }, bytesAsHex, 2)}\n`;
}

export function parseState(json: string): Wanted {
  let stored: unknown;
  try {
    stored = JSON.parse(json);
  } catch {
    // The parser's own message quotes the text, which holds the network key.
    throw invalid("it is not complete JSON");
  }
  const version = naming("version", () => upTo(0xffff)(anyObject(stored).version));
  if (version !== STATE_VERSION) {
    throw new WpanError(
      "NotSupported",
      `it has format ${version}, but this wpand reads format ${STATE_VERSION}; upgrade wpand`,
    );
  }
  return checkWanted(stored);
}
