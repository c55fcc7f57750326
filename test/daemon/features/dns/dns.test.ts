import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import type { Core } from "../../../../src/daemon/core.js";
import { Dns, MAX_QUERIES } from "../../../../src/daemon/features/dns/dns.js";
import { Store } from "../../../../src/daemon/ncp/store.js";
import { BUILT_IN_DNS_CONFIG } from "../../../../src/thread/dns-config.js";
import { aaaa, replyTo, startDnsServer, StoppedClock } from "../../../support/dns-server.js";

const { signal } = new AbortController();
const NO_DATA = Buffer.alloc(0);
const server = "127.0.0.1";

/** A client whose NCP never comes up. */
function setUp() {
  const directory = mkdtempSync(join(tmpdir(), "wpand-dns-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const quiet = () => undefined;
  const store = new Store(directory, "wpan0", { error: quiet, warn: quiet, notice: quiet, info: quiet, debug: quiet });
  const clock = new StoppedClock();
  const core = { ncp: { store, clock, facts: { phase: "starting" } }, tunnel: { name: "wpan0" } } as unknown as Core;
  const resolvConf = join(directory, "resolv.conf");
  const restart = () => new Dns(core, resolvConf);
  return { dns: restart(), restart, clock, resolvConf, directory };
}

describe("the DNS client", () => {
  it("stores its defaults, and replaces them whole", () => {
    const { dns, restart } = setUp();
    dns.setDefaults({ server, attempts: 5 });
    dns.setDefaults({ port: 5353, timeoutMs: 0 });
    expect(() => dns.setDefaults({ port: 54, attempts: 11 })).toThrow(/attempts/);
    expect(restart().defaults).toEqual({ ...BUILT_IN_DNS_CONFIG, port: 5353 });
  });

  it("refuses a stored file with a bad value", () => {
    const { restart, directory } = setUp();
    writeFileSync(join(directory, "wpan0.dns.json"), '{"version":1,"defaults":{"server":"nowhere"}}');
    expect(restart).toThrow(/wpan0.dns.json: defaults: server: /);
  });

  it("takes the first three servers of resolv.conf as it is now", async () => {
    const { dns, resolvConf } = setUp();
    await expect(dns.serversFor("h.test", signal)).rejects.toMatchObject({ code: "Unreachable" });
    writeFileSync(resolvConf, "search test\n");
    await expect(dns.serversFor("h.test", signal)).rejects.toThrow(/has no nameserver/);
    const servers = ["::1 # near", "nonsense", "127.0.0.2", "0::1", "fe80::1%lo", "127.0.0.4"];
    writeFileSync(
      resolvConf,
      `\ufeff${servers.map((text) => `nameserver\t${text}\r\n#nameserver 127.0.0.9\r\n`).join("")}`,
    );
    expect(await dns.serversFor("h.test", signal)).toEqual(["::1", "127.0.0.2", "fe80::1%lo"]);
  });

  it("prefers a default server for every name, and takes a link-local one to be on the mesh", async () => {
    const { dns } = setUp();
    dns.setDefaults({ server: "fe80::1" });
    expect(await dns.serversFor("h.default.service.arpa", signal)).toEqual(["fe80::1%wpan0"]);
  });

  it("fills a query's gaps from the defaults that held at its start", async () => {
    const { dns, clock } = setUp();
    const waits: number[] = [];
    const { port } = await startDnsServer({
      udp() {
        waits.push(...[...clock.timers].map(({ ms }) => ms));
        dns.setDefaults({ server, attempts: 9, timeoutMs: 9 });
        clock.expire();
        return [];
      },
    });
    dns.setDefaults({ server, port, attempts: 2, timeoutMs: 100 });
    await expect(dns.resolveAddress("h.test", { attempts: 0, timeoutMs: 200 }, signal)).rejects.toMatchObject({
      code: "Timeout",
    });
    expect(waits).toEqual([200, 200]);
  });

  it("limits the queries that run at once, and frees their places", async () => {
    const { dns } = setUp();
    const { port } = await startDnsServer({ udp: (query) => [replyTo(query, [aaaa("h test", 1)])] });
    dns.setDefaults({ server, port });
    const lookUp = () => dns.lookUp({ name: "h.test", appData: NO_DATA }, {}, new AbortController().signal);
    const running = Array.from({ length: MAX_QUERIES }, lookUp);
    await Promise.all([
      expect(dns.browse("h.test", {}, signal)).rejects.toMatchObject({ code: "Busy" }),
      expect(lookUp()).resolves.toMatchObject({ status: "no-buffers" }),
      ...running,
    ]);
    expect(await lookUp()).toMatchObject({ status: "success" });
  });

  it("holds a lookup to Silicon Labs' limits", async () => {
    const { dns } = setUp();
    const longest = { name: `${"a.".repeat(63)}ab`, appData: Buffer.alloc(64, 7) };
    expect(await dns.lookUp(longest, {}, signal)).toMatchObject({ status: "no-dns-server", ...longest });
    await expect(dns.lookUp({ ...longest, name: `${longest.name}c` }, {}, signal)).rejects.toThrow(/128 bytes/);
    await expect(dns.lookUp({ ...longest, appData: Buffer.alloc(65) }, {}, signal)).rejects.toThrow(/64 bytes/);
    await expect(dns.lookUp({ ...longest, prefix: "fd00::" }, { server }, signal)).rejects.toThrow(/only one/);
  });
});
