import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HeldLease } from "../../../src/features/border-router/uplink/held-lease.js";
import { type Lease, readLease } from "../../../src/features/border-router/uplink/lease.js";
import { choosePool, formatNetwork } from "../../../src/features/border-router/uplink/pool.js";
import { UplinkPreferences } from "../../../src/features/border-router/uplink/preferences.js";
import { deviceFor } from "../../../src/features/border-router/uplink/translator.js";
import { Store } from "../../../src/ncp/store.js";
import { parsePrefix } from "../../../src/thread/ipv6.js";
import { hex } from "../../support/bytes.js";
import { scratchDirectory } from "../../support/directory.js";
import { ManualClock, recordingLog } from "../../support/fakes.js";

type Offer = [prefix: string, preferred?: number | string, valid?: number];

function reply(t1: number, ...offers: Offer[]) {
  const lines = offers.flatMap(([prefix, preferred = 100, valid = 200], at) => {
    const [address, length] = prefix.split("/");
    const fields = [`_pltime=${preferred}`, `_vltime=${valid}`, `_length=${length!}`, `=${address!}`];
    return fields.map((field) => `prefix${at + 1}${field}`);
  });
  return [`t1=${t1}`, ...lines].map((line) => `new_dhcp6_ia_pd1_${line}\n`).join("");
}

describe("a lease", () => {
  test("gives the first subnet that is not in use, whatever the bits after the prefix", () => {
    expect(readLease(reply(30, ["2001:db8:0:1f::1/60"]), ["2001:db8:0:10::5"])).toEqual({
      delegated: parsePrefix("2001:db8:0:10::/60"),
      subnet: parsePrefix("2001:db8:0:11::/64"),
      renewSeconds: 30,
      preferredSeconds: 100,
      validSeconds: 200,
    });
  });

  test.each<[Offer, RegExp]>([
    [["::/0"], /not from \/32 to \/64/],
    [["2001:db8::/80"], /not from \/32 to \/64/],
    [["2001:db8::/200"], /length/],
    [["fe80::/64"], /neither global nor unique local/],
    [["ff02::/64"], /neither global nor unique local/],
    [["$(id)\x1b/64"], /^"\$\(id\)\\x1b" is not an IPv6 address/],
    [["2001:db8::/64", 0, 0], /no lifetime left/],
    [["2001:db8::/64", 300, 200], /preferred for longer/],
    [["2001:db8::/64", "soon"], /pltime/],
    [["2001:db8:7::/64"], /in use already/],
  ])("of %j is refused", (offer, reason) => {
    expect(readLease(reply(30, offer), ["2001:db8:7::1"])).toMatch(reason);
  });

  test.each([
    [0, 100, 50],
    [500, 100, 50],
    [1, 100, 2],
    [0xffffffff, 0xffffffff, 86_400],
  ])("with T1 %i and lifetimes of %i is renewed after %i s", (t1, seconds, renewSeconds) => {
    expect(readLease(reply(t1, ["fd00::/48", seconds, seconds]), [])).toMatchObject({ renewSeconds });
  });

  test("of several is the one held, as long as that is preferred", () => {
    const [held, other] = ["2001:db8:1::/56", "2001:db8:2::/56"];
    const chosen = (...offers: Offer[]) => (readLease(reply(30, ...offers), [], parsePrefix(held)) as Lease).delegated;
    expect(chosen([other], [held])).toEqual(parsePrefix(held));
    expect(chosen([held, 0], [other])).toEqual(parsePrefix(other));
    expect(readLease(reply(30), [])).toBe("it holds no prefix");
  });

  test("is deprecated and then dropped, counted from its last renewal", async () => {
    const clock = new ManualClock();
    const held = new HeldLease(clock);
    const lease = readLease(reply(30, ["fd00::/48"]), []) as Lease;
    held.hold(lease);
    await clock.advance(90_000);
    held.hold(lease);
    const seen: unknown[] = [];
    held.changed.on(() => seen.push([clock.now(), held.isPreferred, held.lease]));
    await clock.advance(1_000_000);
    expect(seen).toEqual([
      [190_000, false, lease],
      [290_000, false, undefined],
    ]);
  });
});

test("the pool avoids every route but a default one", () => {
  const pool = (...routes: [number, number][]) =>
    formatNetwork(choosePool(routes.map(([address, length]) => ({ address, length }))));
  expect(pool([0, 0], [0x80000000, 1])).toBe("198.19.252.0/22");
  expect(pool([0xc613ff01, 32])).toBe("198.19.248.0/22");
  expect(pool([0xc6120000, 15])).toBe("100.127.252.0/22");
  expect(() => pool([0xc6000000, 8], [0x64400000, 10])).toThrow(/routes to them all/);
});

test("long names of interfaces give translators' names that fit, and differ", () => {
  const names = ["wpan_upstairs_1", "wpan_upstairs_2"].map(deviceFor);
  expect(names.map(({ length }) => length)).toEqual([15, 15]);
  expect(names[0]).not.toBe(names[1]);
});

describe("the preferences", () => {
  /** Every later release must open it. */
  const version1 = readFileSync("test/fixtures/uplink-v1.json", "utf8");
  const open = (content: string) => {
    const directory = scratchDirectory();
    writeFileSync(join(directory, "wpan0.uplink.json"), content);
    return new UplinkPreferences(new Store(directory, "wpan0", recordingLog()));
  };

  test("open in format 1", () => {
    const preferences = open(version1);
    expect(preferences.file.value).toMatchObject({ nat64Enabled: true, dhcpv6PdEnabled: true });
    expect(preferences.nat64Prefix()).toEqual(parsePrefix("fdf3:9ef:8cbf:2::/96"));
    expect(preferences.duid()).toEqual(hex("0004a09cf75fef68221547ace17ba13b7253"));
  });

  test("are refused with an identity of the wrong length", () => {
    expect(() => open(version1.replace("f309ef8cbf", "f309"))).toThrow(/globalId: 5 bytes are expected/);
  });
});
