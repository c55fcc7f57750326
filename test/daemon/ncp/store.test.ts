import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Store } from "../../../src/daemon/ncp/store.js";
import { decodeDataset } from "../../../src/thread/dataset.js";
import { hex } from "../../support/bytes.js";
import { scratchDirectory } from "../../support/directory.js";
import { recordingLog } from "../../support/fakes.js";

/** Written by a daemon on real firmware. Every later release must open it. */
const VERSION_1 = "test/fixtures/state-v1.json";

function setUp() {
  const directory = scratchDirectory();
  const path = join(directory, "wpan0.json");
  copyFileSync(VERSION_1, path);
  const load = () => {
    const store = new Store(directory, "wpan0", recordingLog());
    store.load();
    return store;
  };
  return { path, load };
}

test("format 1 opens whole", () => {
  const { dataset, ...rest } = setUp().load().wanted;
  expect(decodeDataset(dataset)).toMatchObject({ networkName: "fixture", channel: 15, panId: 0x1234 });
  expect(rest).toMatchObject({
    radio: hex("18b4300000000001"),
    prefixes: [{ address: "fd11:22::", length: 64, stable: true, flags: 0x3100 }],
    routes: [{ address: "fd33::", length: 48 }],
    services: [{ enterprise: 123, serviceData: hex("ab"), serverData: hex("cd") }],
    groups: ["ff03::1234"],
  });
  expect(rest.settings).toContainEqual({ property: 0x25, value: hex("e6"), lasts: "radio" });
});

test("what was loaded is saved again unchanged", () => {
  const { path, load } = setUp();
  const store = load();
  store.update({ down: true });
  store.update({ down: false });
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual(JSON.parse(readFileSync(VERSION_1, "utf8")));
});

test("a file cut anywhere is refused, never read as empty", () => {
  const { path, load } = setUp();
  const whole = readFileSync(path, "utf8").trimEnd();
  for (let length = 0; length < whole.length; length += 7) {
    writeFileSync(path, whole.slice(0, length));
    expect(load).toThrow(`cannot load ${path}`);
  }
});

test.each([
  [{ version: 99 }, /format 99.*upgrade wpand/],
  [{ prefixes: [{ address: "nowhere" }] }, /prefixes: address/],
])("%j is refused with the cause", (change, cause) => {
  const { path, load } = setUp();
  writeFileSync(path, JSON.stringify({ ...(JSON.parse(readFileSync(path, "utf8")) as object), ...change }));
  expect(load).toThrow(cause);
});
