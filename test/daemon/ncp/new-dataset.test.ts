import { expect, it } from "vitest";
import { choosePan } from "../../../src/daemon/ncp/new-dataset.js";

const first = () => 0;
const last = (bound: number) => bound - 1;
const on = (channel: number, ...pans: number[]) => pans.map((panId) => ({ channel, panId }));

it("picks among the channels with the fewest networks, however many routers each has", () => {
  const heard = [...on(11, 1, 2), ...on(12, 3, 3, 3), ...on(13, 4), ...on(14, 5, 6)];
  expect([first, last].map((draw) => choosePan([11, 12, 13, 14], heard, {}, draw).channel)).toEqual([12, 13]);
});

it("passes over PAN IDs that are in use, and never takes the broadcast one", () => {
  expect(choosePan([11], on(11, 0xfffe, 0), {}, last).panId).toBe(1);
});

it("keeps a given PAN ID off the channel where it is in use", () => {
  expect(choosePan([11, 12], [...on(11, 9), ...on(12, 1, 2)], { panId: 9 }, first)).toEqual({
    channel: 12,
    panId: 9,
  });
});
