import { expect, test } from "vitest";
import { Pacer, SharedWork } from "../../../../src/daemon/features/diagnostics/pacing.js";
import { TABLE_COMMANDS } from "../../../../src/daemon/features/diagnostics/router-tables.js";
import { ManualClock } from "../../../support/fakes.js";

test("the pacer lets a burst through, then five queries a second, and charges nothing for one that is given up", async () => {
  const clock = new ManualClock();
  const pacer = new Pacer(clock);
  const times: number[] = [];
  for (let count = 0; count < 500; count++) pacer.turn(AbortSignal.abort()).catch(() => undefined);
  for (let count = 0; count < 250; count++)
    void pacer.turn(new AbortController().signal).then(() => times.push(clock.now()));
  await clock.advance(60_000);
  const gaps = times.slice(1).map((time, at) => time - times[at]!);
  expect(gaps.slice(0, 159)).toEqual(Array(159).fill(20));
  expect(gaps.slice(-50)).toEqual(Array(50).fill(200));
});

test("shared work runs once, and stops when its last caller gives up", async () => {
  const shared = new SharedWork<never>();
  const signals: AbortSignal[] = [];
  const work = (signal: AbortSignal) => new Promise<never>(() => signals.push(signal));
  const callers = [new AbortController(), new AbortController()];
  const results = callers.map(({ signal }) => shared.join("key", work, signal));
  for (const [at, caller] of callers.entries()) {
    expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
    caller.abort();
    await expect(results[at]).rejects.toThrow();
  }
  expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
});

const CHILD = [
  "rloc16:0x6402 ext-addr:8e6f4d323bbed1fe ver:4",
  "    timeout:120 age:36 supvn:129 q-msg:1",
  "    rx-on:no type:mtd full-net:yes",
  "    rss - ave:-71 last:-70 margin:29",
  "    err-rate - frame:12.50% msg:0.00% ",
  "    conn-time:2d.01:00:07",
  "    csl - sync:yes period:3125 timeout:100 channel:15",
];

test("a child's entry is read whole, and one that has lost text is left out", () => {
  const lost = [CHILD[0]!.replace("6f", ""), ...CHILD.slice(1), ...CHILD.slice(0, 4)];
  expect(TABLE_COMMANDS.children.parse([...lost, ...CHILD])).toEqual([
    {
      rloc16: 0x6402,
      extendedAddress: Buffer.from("8e6f4d323bbed1fe", "hex"),
      version: 4,
      mode: { rxOnWhenIdle: false, isFullDevice: false, hasFullNetworkData: true },
      timeout: 120,
      age: 36,
      supervisionInterval: 129,
      queuedMessageCount: 1,
      averageRssi: -71,
      lastRssi: -70,
      linkMargin: 29,
      frameErrorRate: 0.125,
      messageErrorRate: 0,
      linkAge: 2 * 86_400 + 3607,
      csl: { period: 3125, timeout: 100, channel: 15 },
    },
  ]);
  const addresses = ["child-rloc16: 0x6402", "    fd00:0:0:0:0:0:0:1", "child-rloc16: 0x6403", "    fd00:0:0"];
  expect(TABLE_COMMANDS.childAddresses.parse(addresses)).toEqual([{ rloc16: 0x6402, addresses: ["fd00::1"] }]);
});
