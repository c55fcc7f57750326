// The fixtures were written by a daemon. Every later release must open them.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { UplinkPreferences } from "../../../src/daemon/border-router/uplink/preferences.js";
import { StoredLease } from "../../../src/daemon/border-router/uplink/stored-lease.js";
import { Daemon } from "../../../src/daemon/daemon.js";
import { createNcp } from "../../../src/daemon/ncp/create.js";
import type { Format, StateFile } from "../../../src/daemon/ncp/state-file.js";
import { Store } from "../../../src/daemon/ncp/store.js";
import { hex } from "../../support/bytes.js";
import { scratchDirectory } from "../../support/directory.js";
import { FakePipe, ManualClock, recordingLog } from "../../support/fakes.js";

const fixtureOf = (feature: string) => `test/fixtures/${feature}-v1.json`;
const jsonIn = (path: string) => JSON.parse(readFileSync(path, "utf8")) as unknown;

/** Puts each feature's fixture in place as the feature asks for its file, so one that has none fails. */
class StoreOfFixtures extends Store {
  readonly resaves = new Map<string, () => string>();

  override preferences<T extends object>(feature: string, format: Format<T>): StateFile<T> {
    const path = join(this.directory, `wpan0.${feature}.json`);
    writeFileSync(path, readFileSync(fixtureOf(feature)), { mode: 0o600 });
    const file = super.preferences(feature, format);
    this.resaves.set(feature, () => {
      const loaded = file.value;
      file.update(format.initial);
      rmSync(path, { force: true });
      file.update(loaded);
      return path;
    });
    return file;
  }
}

function setUp() {
  const log = recordingLog();
  const store = new StoreOfFixtures(scratchDirectory(), "wpan0", log);
  return {
    store,
    log,
    uplink: new UplinkPreferences(store),
    lease: new StoredLease(store, new ManualClock()),
    features: new Daemon(createNcp(new FakePipe(), store, new ManualClock(), log), "wpan0"),
  };
}

test("format 1 of each feature's settings opens whole", () => {
  const { features, uplink, lease, log } = setUp();
  expect(lease.prefix).toEqual({ address: "2001:db8:1::", length: 56 });
  expect(features.channels.autoSelect.threshold).toBe(4096);
  expect(features.addressing.backbone.link).toBe("eth0");
  expect(features.featureConfig.settings).toEqual({ detailedLoggingEnabled: true, detailedLoggingLevel: "debug" });
  expect(features.meshcop.txtEntries).toEqual([
    { key: "vn", value: Buffer.from("Acme") },
    { key: "vo", value: hex("18b430") },
  ]);
  expect(features.meshcop).toMatchObject({ isBorderAgentEnabled: false, ephemeralKey: { state: "disabled" } });
  expect(features.meshcop.borderAgentId).toEqual(hex("00112233445566778899aabbccddeeff"));
  expect(features.dns.defaults).toEqual({
    server: "fd00::53",
    port: 5353,
    timeoutMs: 2000,
    attempts: 2,
    recursion: "none",
    serviceMode: "combined",
  });
  expect(uplink.file.value).toMatchObject({ nat64Enabled: true, dhcpv6PdEnabled: true });
  expect([uplink.nat64Prefix().address, uplink.duid()]).toEqual([
    "fdf3:9ef:8cbf:2::",
    hex("0004a09cf75fef68221547ace17ba13b7253"),
  ]);
  expect(log.lines).toEqual([]);
});

test("what was loaded is saved again with every field", () => {
  const { store } = setUp();
  const features = readdirSync("test/fixtures").flatMap((name) => /^(?!state)(.+)-v1\.json$/.exec(name)?.[1] ?? []);
  expect([...store.resaves.keys()].sort()).toEqual(features.sort());
  for (const [feature, resave] of store.resaves)
    expect(jsonIn(resave()), feature).toMatchObject(jsonIn(fixtureOf(feature)) as object);
});
