import { expect, test, vi } from "vitest";
import {
  GUESS_WINDOW_MS,
  Guesses,
  MAX_GUESSES,
  MAX_GUESSES_PER_CALLER,
  MAX_PER_CALLER,
  Room,
} from "../../../src/adapters/otbr-rest/limits.js";
import { ManualClock } from "../../support/fakes.js";

const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));

test("after too many wrong passwords, a caller's next one is not even compared until time has passed", async () => {
  const clock = new ManualClock();
  const guesses = new Guesses(clock);
  times(MAX_GUESSES_PER_CALLER, () => expect(guesses.attempt("a", () => false)).toBe(false));
  await clock.advance(GUESS_WINDOW_MS - 1500);
  const compare = vi.fn(() => true);
  expect(() => guesses.attempt("a", compare)).toThrow(/try again in 2 s/);
  expect(compare).not.toHaveBeenCalled();
  expect(guesses.attempt("b", compare)).toBe(true);
  await clock.advance(1500);
  expect(guesses.attempt("a", compare)).toBe(true);
});

test("many addresses gain few more guesses, and do not lock out a caller that knows the password", () => {
  const guesses = new Guesses(new ManualClock());
  guesses.attempt("home", () => true);
  times(MAX_GUESSES, (index) => guesses.attempt(`address ${index}`, () => false));
  expect(() => guesses.attempt("one more", () => true)).toThrow(/too many/);
  expect(guesses.attempt("home", () => true)).toBe(true);
});

test("untrusted callers cannot take the room of trusted ones", () => {
  const room = new Room("connections");
  const [free] = ["a", "b"].flatMap((name) => times(MAX_PER_CALLER, () => room.take({ name, isTrusted: false })));
  expect(() => room.take({ name: "a", isTrusted: false })).toThrow("256 connections of a are open");
  expect(() => room.take({ name: "c", isTrusted: false })).toThrow("512 connections of untrusted callers");
  room.take({ name: "user 0", isTrusted: true });
  free!();
  room.take({ name: "c", isTrusted: false });
});
