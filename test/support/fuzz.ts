// Input for the fuzz tests: valid samples with a few edits, and input that owes nothing to them.
import { readFileSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { beforeEach } from "vitest";
import { WpanError } from "../../src/base/errors.js";
import { decodeFrame } from "../../src/radio/spinel/frame.js";
import { fc } from "./random.js";

/** FUZZ=100 runs a hundred times as many cases. */
const FACTOR = Number(process.env.FUZZ ?? 1);
export const runs = (usual: number) => Math.ceil(usual * FACTOR);
export const FUZZ_TIMEOUT = { timeout: 120_000 * Math.max(1, FACTOR) };

// vitest fails a worker that does not read its messages for a minute, as one that only computes would not.
beforeEach(() => nextTurn());

const byte = fc.oneof(fc.nat(0xff), fc.nat(20), fc.constantFrom(0, 0x40, 0x7d, 0x7e, 0x7f, 0x80, 0x81, 0xc0, 0xff));
export const bytes = (maxLength: number, minLength = 0) =>
  fc.array(byte, { minLength, maxLength, size: "max" }).map((items) => Buffer.from(items));

function edited<T>(samples: readonly T[][], piece: fc.Arbitrary<T[]>) {
  const kind = fc.constantFrom("overwrite", "overwrite", "insert", "delete", "cut", "repeat");
  const edit = fc.record({ kind, place: fc.noBias(fc.nat(0xffff)), span: fc.integer({ min: 1, max: 24 }), piece });
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 4 })).map(([sample, edits]) =>
    edits.reduce((items, { kind, place, span, piece }) => {
      const at = place % (items.length + 1);
      if (kind === "cut") return items.slice(0, at);
      if (kind === "delete") return items.toSpliced(at, span);
      if (kind === "repeat") return items.toSpliced(at, 0, ...items.slice(at, at + span));
      return items.toSpliced(at, kind === "insert" ? 0 : piece.length, ...piece);
    }, sample),
  );
}

export function bytesLike(...samples: Buffer[]): fc.Arbitrary<Buffer> {
  const mutants = edited(
    samples.map((sample) => [...sample]),
    fc.array(byte, { minLength: 1, maxLength: 2 }),
  );
  return fc.oneof({ weight: 4, arbitrary: mutants.map((items) => Buffer.from(items)) }, bytes(300));
}

const TROUBLE = [
  ...Array.from(" \t\r\n\\\"'#=:,./-+%[]@09fx\0\x1b\u202e\ufeff\ufffd\ud800😀"),
  ...["::", "0x", "1e9", "-1", "4294967296", "__proto__", "constructor", "9".repeat(70)],
];

export function textLike(...samples: string[]): fc.Arbitrary<string> {
  const mutants = edited(
    samples.map((sample) => Array.from(sample)),
    fc.array(fc.constantFrom(...TROUBLE), { minLength: 1, maxLength: 2 }),
  );
  return fc.oneof({ weight: 4, arbitrary: mutants.map((items) => items.join("")) }, fc.string({ unit: "binary" }));
}

/** Wrapping such a fault in our error class does not make it a diagnosis. */
export const RUNTIME_FAULT =
  /Cannot (read|convert|mix|destructure)|is not (a function|iterable|defined)|out of range\. It|outside (of )?buffer|argument must be|Invalid (array|string|typed)|call stack/;

function passRefusal(error: unknown) {
  if (!(error instanceof WpanError) || RUNTIME_FAULT.test(error.message)) throw error;
}

/** Gives undefined where the parser refuses with our own error, and throws any other. */
export function attempt(parse: () => unknown): unknown {
  try {
    return parse();
  } catch (error) {
    passRefusal(error);
    return undefined;
  }
}

/** Gives how many inputs the parser took, since a test in which it takes none has reached nothing. */
export function fuzz<Input>(inputs: fc.Arbitrary<Input>, parse: (input: Input) => unknown, usualRuns = 500) {
  let taken = 0;
  const run = (input: Input) => void (attempt(() => parse(input)) !== undefined && taken++);
  fc.assert(fc.property(inputs, run), { numRuns: runs(usualRuns) });
  return taken;
}

export async function fuzzAsync<Input>(
  inputs: fc.Arbitrary<Input>,
  parse: (input: Input) => Promise<unknown>,
  usualRuns = 500,
) {
  let taken = 0;
  const run = async (input: Input) => {
    await nextTurn();
    try {
      await parse(input);
      taken++;
    } catch (error) {
      passRefusal(error);
    }
  };
  await fc.assert(fc.asyncProperty(inputs, run), { numRuns: runs(usualRuns) });
  return taken;
}

export const RECORDED_FRAMES = readFileSync("test/fixtures/firmware-values.txt", "utf8")
  .split("\n")
  .filter((line) => /^[\da-f]/.test(line))
  .map((line) => Buffer.from(line, "hex"));
const RECORDED = RECORDED_FRAMES.map(decodeFrame);

const inStruct = (value: Buffer) => Buffer.concat([Buffer.of(value.length & 0xff, value.length >> 8), value]);
const several = (part: fc.Arbitrary<Buffer>) => fc.array(part, { maxLength: 4 }).map((parts) => Buffer.concat(parts));
const field = fc.oneof(bytes(2, 1), bytes(18, 8), fc.constant(Buffer.from("text\0")));
/** Has the lengths of nested structs right, which random bytes never do. */
const structured = several(fc.oneof(field, several(fc.oneof(field, several(field).map(inStruct))).map(inStruct)));

/** Values for one Spinel property. */
export function valuesFor(id: number): fc.Arbitrary<Buffer> {
  const samples = RECORDED.filter(({ property }) => property === id).map(({ value }) => value);
  return samples.length > 0 ? fc.oneof({ weight: 3, arbitrary: bytesLike(...samples) }, structured) : structured;
}
