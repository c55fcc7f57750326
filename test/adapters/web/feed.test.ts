import { expect, onTestFinished, test, vi } from "vitest";
import { Feed } from "../../../src/adapters/web/feed.js";
import { HEARTBEAT_MS, type Update } from "../../../src/adapters/web/protocol.js";
import { Rig, simulatedWorld } from "../../faults/rig.js";

const MINUTE_MS = 60_000;

async function setUp() {
  const rig = await Rig.start(simulatedWorld());
  onTestFinished(() => rig.close());
  await rig.finish(rig.network.form({ networkName: "home" }));
  const feed = new Feed(rig);
  const open = (wantsMesh: boolean) => {
    const tab = new AbortController();
    const stream = feed.open({ isPrivileged: true, canSignIn: false }, wantsMesh, tab.signal);
    const updates: Update[] = [];
    const read = () =>
      stream.on("data", (event: Buffer) => updates.push(JSON.parse(event.toString().replace("data: ", "")) as Update));
    return { stream, updates, read, close: () => tab.abort() };
  };
  return { rig, feed, open, clock: rig.world.clock };
}

test("pages share their reads, only a map asks the mesh, and a closed page costs nothing", async () => {
  const { rig, feed, open, clock } = await setUp();
  const spies = [vi.spyOn(rig, "health"), vi.spyOn(rig, "topology")];
  const callsInAMinute = async () => {
    for (const spy of spies) spy.mockClear();
    await clock.advance(MINUTE_MS - 1);
    return spies.map(({ mock }) => mock.calls.length);
  };
  await clock.advance(MINUTE_MS);
  const timers = rig.timers.size;

  const pages = [open(false), open(false), open(false)];
  expect(await callsInAMinute()).toEqual([12, 0]);
  pages.push(open(true), open(true));
  expect(await callsInAMinute()).toEqual([12, 2]);
  for (const page of pages) page.close();
  feed.refresh("mesh", "health");
  expect(await callsInAMinute()).toEqual([0, 0]);
  expect(rig.timers.size).toBe(timers);
});

test("a change is pushed without waiting for the next read, and quiet is filled with heartbeats", async () => {
  const { rig, open, clock } = await setUp();
  const page = open(false);
  page.read();
  await clock.advance(1000);
  page.updates.length = 0;
  await clock.advance(3 * HEARTBEAT_MS);
  expect(page.updates.map(({ readings }) => readings)).toEqual([{}, {}, {}]);
  await rig.finish(rig.network.leave());
  await clock.advance(500);
  expect(page.updates.findLast(({ readings }) => readings.status)?.readings.status?.value?.state).toBe("offline");
});

test("a page that stops reading is owed only the latest", async () => {
  const { rig, open, clock } = await setUp();
  let count = 0;
  const finding = () => ({ subject: String(++count), verdict: "ok" as const, message: "x".repeat(100_000) });
  vi.spyOn(rig, "health").mockImplementation(() => Promise.resolve([finding()]));
  const page = open(false);
  await clock.advance(5 * MINUTE_MS + 1000);
  expect(page.stream.readableLength).toBeLessThan(200_000);
  page.read();
  await clock.advance(500);
  expect(page.updates.at(-1)?.readings.health?.value?.[0]?.subject).toBe(String(count));
});
