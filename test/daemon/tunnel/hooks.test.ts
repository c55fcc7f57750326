import { expect, test } from "vitest";
import { allAgree, oneAgrees, PacketHooks } from "../../../src/daemon/tunnel/hooks.js";

const PACKET = Buffer.alloc(40);

test.each([
  [true, false],
  [false, true],
])("a refusal holds whether it is added first or last, and until it is removed", (...answers) => {
  const { mayEnter } = new PacketHooks();
  const removals = answers.map((answer) => mayEnter.add(() => answer));
  removals[answers.indexOf(true)]!();
  expect(allAgree(mayEnter, PACKET, 40)).toBe(false);
  removals[answers.indexOf(false)]!();
  expect(allAgree(mayEnter, PACKET, 40)).toBe(true);
});

test("the first to take a packet keeps it from the others, and by default none does", () => {
  const { takes } = new PacketHooks();
  expect(oneAgrees(takes, PACKET, 0, 40)).toBe(false);
  const asked: number[] = [];
  for (const at of [0, 1, 2]) takes.add(() => asked.push(at) === 2);
  expect([oneAgrees(takes, PACKET, 0, 40), asked]).toEqual([true, [0, 1]]);
});
