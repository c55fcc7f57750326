// What a real Avahi does too seldom or too slowly for an end-to-end test.
import { expect, test } from "vitest";
import { Serial } from "../../../src/base/async.js";
import { Topic } from "../../../src/base/topic.js";
import type { Avahi } from "../../../src/daemon/border-router/mdns/avahi.js";
import { addressRecords, localName } from "../../../src/daemon/border-router/mdns/records.js";
import { MAX_NAMES, Registry } from "../../../src/daemon/border-router/mdns/registry.js";
import { Update } from "../../../src/daemon/border-router/mdns/update.js";
import { DnssdResult } from "../../../src/radio/spinel/discovery-properties.js";
import { ManualClock } from "../../support/fakes.js";

const [ESTABLISHED, COLLISION] = [2, 3];
const BULB = localName("bulb");

function setUp() {
  const clock = new ManualClock();
  const states: Avahi["states"] = new Topic();
  const groups = new Set<string>();
  let count = 0;
  const call = (_: string, path: string, member: string) => {
    if (member === "EntryGroupNew") groups.add(`/${++count}`);
    if (member === "Free") groups.delete(path);
    return Promise.resolve(`/${count}`);
  };
  const run = { signal: new AbortController().signal, guard: (work: () => void) => work() };
  const registry = new Registry({ clock, states, turns: new Serial(), call, run } as unknown as Avahi, 2);
  const announce = async (state: number) => {
    await clock.advance(0);
    expect(groups.size).toBe(1);
    for (const path of [...groups]) states.emit({ path, state });
  };
  const setAddress = (address: string, name = BULB) => registry.set(name, "host", addressRecords(name, [address]));
  return { clock, registry, groups, announce, setAddress };
}

test("a name that is lost later is tried again, until it is withdrawn", async () => {
  const { clock, registry, groups, announce, setAddress } = setUp();
  setAddress("2001:db8::1");
  await announce(ESTABLISHED);
  await announce(COLLISION);
  expect([registry.count("host"), groups.size]).toEqual([0, 0]);
  expect(registry.hosts).toEqual([]);
  await clock.advance(10_000);
  await announce(ESTABLISHED);
  expect(registry.hosts).toEqual([{ name: "bulb", addresses: ["2001:db8::1"] }]);

  await announce(COLLISION);
  registry.set(BULB, "host", undefined);
  await clock.advance(60_000);
  expect(groups.size).toBe(0);
});

test("the first collision after a change may be Avahi's own echo, and only the second counts", async () => {
  const { clock, registry, announce, setAddress } = setUp();
  setAddress("2001:db8::1");
  await clock.advance(0);
  setAddress("2001:db8::2");
  await announce(COLLISION);
  expect(registry.statusOf(BULB)).toBe("busy");
  await clock.advance(250);
  await announce(COLLISION);
  expect(registry.statusOf(BULB)).toMatchObject({ code: "Duplicated" });
});

test("probing that never ends is a failure", async () => {
  const { clock, registry, setAddress } = setUp();
  setAddress("2001:db8::1");
  await clock.advance(15_000);
  expect(registry.statusOf(BULB)).toMatchObject({ code: "Timeout" });
});

test("past the limit a new name is refused, and a known one can still change", () => {
  const { registry, setAddress } = setUp();
  for (let index = 0; index < MAX_NAMES; index++) setAddress("2001:db8::1", localName(`host${index}`));
  expect(() => setAddress("2001:db8::1")).toThrow(/1000 names/);
  setAddress("2001:db8::2", localName("HOST0"));
  registry.set(localName("host1"), "host", undefined);
  setAddress("2001:db8::1");
  expect(registry.get(BULB, "host")).toHaveLength(1);
});

test("an update that never pauses is refused and undone", () => {
  const { registry } = setUp();
  const update = new Update(registry);
  const results = Array.from({ length: 257 }, (_, id) => {
    update.add(BULB, "host", { id, context: Buffer.of(1) }, () => addressRecords(BULB, ["2001:db8::1"]));
    return update.conclude();
  });
  expect([results.at(-2), results.at(-1), registry.get(BULB, "host")]).toEqual([
    undefined,
    DnssdResult.failed,
    undefined,
  ]);
});
