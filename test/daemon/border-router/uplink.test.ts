import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { choosePool, formatNetwork, parsePool } from "../../../src/daemon/border-router/uplink/pool.js";
import { UplinkPreferences } from "../../../src/daemon/border-router/uplink/preferences.js";
import { deviceFor } from "../../../src/daemon/border-router/uplink/translator.js";
import { Store } from "../../../src/daemon/ncp/store.js";
import { scratchDirectory } from "../../support/directory.js";
import { recordingLog } from "../../support/fakes.js";

test("the pool avoids every route but a default one", () => {
  const pool = (...routes: [number, number][]) =>
    formatNetwork(choosePool(routes.map(([address, length]) => ({ address, length }))));
  expect(pool([0, 0], [0x80000000, 1])).toBe("198.19.252.0/22");
  expect(pool([0xc613ff01, 32])).toBe("198.19.248.0/22");
  expect(pool([0xc6120000, 15])).toBe("100.127.252.0/22");
  expect(() => pool([0xc6000000, 8], [0x64400000, 10])).toThrow(/routes to them all/);
});

test("a pool of the user's is cut to its length, and must be a usable network", () => {
  expect(formatNetwork(parsePool(" 192.168.255.9/24\r\n"))).toBe("192.168.255.0/24");
  for (const text of ["10.0.0.0", "10.0.0/24", "10.0.0.256/24", "fd00::/24", "10.0.0.0/24\nprefix ::/96"])
    expect(() => parsePool(text), text).toThrow(/not an IPv4 network/);
  for (const text of ["10.0.0.0/15", "10.0.0.0/31"]) expect(() => parsePool(text), text).toThrow(/16 to 30 bits/);
  for (const text of ["0.1.0.0/24", "127.0.0.0/24", "169.254.0.0/24", "224.0.0.0/24"])
    expect(() => parsePool(text), text).toThrow(/reserved/);
});

test("long names of interfaces give translators' names that fit, and differ", () => {
  const names = ["wpan_upstairs_1", "wpan_upstairs_2"].map(deviceFor);
  expect(names.map(({ length }) => length)).toEqual([15, 15]);
  expect(names[0]).not.toBe(names[1]);
});

describe("the preferences", () => {
  const version1 = readFileSync("test/fixtures/uplink-v1.json", "utf8");
  const open = (content: string) => {
    const directory = scratchDirectory();
    writeFileSync(join(directory, "wpan0.uplink.json"), content);
    return new UplinkPreferences(new Store(directory, "wpan0", recordingLog()));
  };

  test("are refused with an identity of the wrong length", () => {
    expect(() => open(version1.replace("f309ef8cbf", "f309"))).toThrow(/globalId: 5 bytes are expected/);
  });
});
