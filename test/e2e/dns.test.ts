import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type Host, WPAND } from "../../scripts/lab/host.js";
import { Lab } from "../../scripts/lab/lab.js";
import { eventually } from "../../scripts/lab/process.js";
import type { DnsChanges } from "../../src/api/index.js";
import { toWpanError } from "../../src/base/errors.js";
import { addressBytes } from "../../src/thread/ipv6.js";
import { wire } from "../support/dns-server.js";
import { hasCapability, isOld, leaderOf, NETWORK, onEachNcp, openLab, untilReachable } from "../support/mesh.js";

const SERVICE = "_lamp._udp.lab.test";
const MESH_HOST = "lamp.default.service.arpa";
/** Firmware with a DNS-SD server of its own keeps port 53 from its host. */
const PORT = 5301;
const LONG_ENTRIES = ["a", "b", "c", "d", "e", "f"].map((key) => `${key}=${key.repeat(240)}`);
const ZONE = [
  "--local=/lab.test/default.service.arpa/",
  "--local-ttl=77",
  "--host-record=lamp.lab.test,fd00:5::1",
  "--host-record=lamp.lab.test,fd00:5::2",
  "--host-record=old.lab.test,192.0.2.1",
  `--host-record=${MESH_HOST},fd00:5::3`,
  "--cname=alias.lab.test,lamp.lab.test",
  `--ptr-record=${SERVICE},desk lamp.${SERVICE}`,
  `--dns-rr=_dots._udp.lab.test,12,${wire("v1.2 _dots _udp lab test").toString("hex")}`,
  `--srv-host=desk lamp.${SERVICE},lamp.lab.test,5683,1,2`,
  `--txt-record=desk lamp.${SERVICE},flag,empty=,colour=red`,
  `--srv-host=long.${SERVICE},lamp.lab.test,5684`,
  `--txt-record=long.${SERVICE},${LONG_ENTRIES.join()}`,
];

/** The daemon gets a mount namespace of its own, in which `resolvConf` stands in for the machine's. */
async function startWithResolvConf(host: Host, resolvConf: string) {
  writeFileSync(resolvConf, "");
  const mounted = ["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /etc/resolv.conf && exec "$@"', resolvConf];
  const state = ["-o", "Config:Daemon:StateDirectory", host.stateDirectory];
  await host
    .spawn([...mounted, ...WPAND, "-c", "/dev/null", "-I", host.name, "-s", host.radio.path, ...state])
    .printed(/state: offline/);
}

function busCall(host: Host, member: string, ...args: string[]) {
  const target = [`--dest=org.wpantund.${host.name}`, `/org/wpantund/${host.name}`];
  return ["dbus-send", "--system", "--print-reply", ...target, member, ...args];
}

onEachNcp("DNS, with dnsmasq on another node", (options) => {
  let lab: Lab, leader: Host, client: Host, server: string, resolvConf: string;

  beforeAll(async () => {
    lab = await Lab.open(options);
    resolvConf = join(lab.directory, "resolv.conf");
    [leader, client] = await Promise.all([leaderOf(lab), lab.addHost()]);
    await startWithResolvConf(client, resolvConf);
    await client.ctlOutput("join", ...NETWORK);
    const alone = ["--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts"];
    await leader.spawn(["dnsmasq", ...alone, `--port=${PORT}`, ...ZONE]).printed(/started/);
    server = await leader.text("IPv6:MeshLocalAddress");
    await client.wpan.dns.setDefaultConfig({ port: PORT });
    await untilReachable(client, server);
  });
  afterAll(() => lab.close());

  it("resolves addresses, through an alias too", async () => {
    const { hostName, addresses } = await client.wpan.dns.resolveAddress("Alias.lab.test", { server });
    expect(hostName).toBe("Alias.lab.test.");
    expect(addresses.map(({ address, ttl }) => `${address} ${ttl}`).sort()).toEqual(["fd00:5::1 77", "fd00:5::2 77"]);
    expect(await client.ctlOutput("dns", "resolve", "-s", server, MESH_HOST)).toBe("fd00:5::3 (TTL 77 s)\n");
  });

  it("browses, and keeps a label that holds a dot whole", async () => {
    const { instances } = await client.wpan.dns.browse(SERVICE, { server });
    expect(instances).toMatchObject([{ label: "desk lamp", serviceName: `${SERVICE}.` }]);
    expect(await client.ctlOutput("dns", "browse", "-s", server, "_dots._udp.lab.test")).toBe(
      '"v1.2" of _dots._udp.lab.test.\n',
    );
  });

  it.each(["separate", "combined"] as const)("resolves a service with %s questions", async (serviceMode) => {
    const { label, info, addresses } = await client.wpan.dns.resolveService("desk lamp", SERVICE, {
      server,
      serviceMode,
    });
    expect(label).toBe("desk lamp");
    expect(info).toMatchObject({ hostName: "lamp.lab.test.", port: 5683, priority: 1, weight: 2, ttl: 77, txtTtl: 77 });
    expect(info.txt).toEqual([
      { key: "flag" },
      { key: "empty", value: Buffer.alloc(0) },
      { key: "colour", value: Buffer.from("red") },
    ]);
    expect(addresses.map(({ address }) => address).sort()).toEqual(["fd00:5::1", "fd00:5::2"]);
    expect(info.address).toBe(addresses[0]!.address);
  });

  it("prints a service as text and as JSON", async () => {
    const command = ["dns", "service", "-s", server, "desk lamp", SERVICE];
    expect(await client.ctlOutput(...command)).toMatch(/port 5683.*fd00:5::2.* flag\n.* empty=""\n.* colour="red"\n$/s);
    expect(JSON.parse(await client.ctlOutput(...command, "--json"))).toMatchObject({ info: { port: 5683 } });
  });

  it("fetches a truncated reply over TCP, unless the firmware keeps TCP for itself", async () => {
    const response = await client.wpan.dns.resolveService("long", SERVICE, { server, attempts: 1 }).catch(toWpanError);
    if (response instanceof Error) {
      expect(options.firmware, response.message).toBeDefined();
      expect(response.message).toMatch(/too long for UDP.*OT_TCP=OFF/);
      const probe = `net.connect(${PORT}, "${server}", () => process.exit(0)); setTimeout(() => process.exit(1), 3000)`;
      expect((await client.run(process.execPath, "-e", probe)).status).toBe(1);
    } else {
      expect(response.info.txt?.map(({ key, value }) => `${key}=${String(value)}`)).toEqual(LONG_ENTRIES);
    }
  });

  it("names its errors", async () => {
    const { dns } = client.wpan;
    await expect(dns.resolveAddress("none.lab.test", { server })).rejects.toMatchObject({ code: "NotFound" });
    await expect(dns.resolveService("none", SERVICE, { server })).rejects.toMatchObject({ code: "NotFound" });
    await expect(dns.resolveAddress("elsewhere.test", { server })).rejects.toMatchObject({ code: "Security" });
    await expect(dns.resolveAddress("lamp.lab.test", { server, port: 54 })).rejects.toMatchObject({
      code: "Unreachable",
    });
    const { status, stderr } = await client.ctl("dns", "resolve", "-s", server, "old.lab.test");
    expect([status, stderr]).toEqual([16, expect.stringContaining("has no IPv6 address")]);
  });

  it("asks the host's resolver by default, but never about the mesh's names", async () => {
    const { dns } = client.wpan;
    writeFileSync(resolvConf, `nameserver 127.0.0.1\nnameserver ${server}\n`);
    onTestFinished(() => writeFileSync(resolvConf, ""));
    expect(await client.ctlOutput("dns", "servers", "lamp.lab.test")).toBe(`127.0.0.1\n${server}\n`);
    expect((await dns.resolveAddress("lamp.lab.test")).addresses).toHaveLength(2);
    await expect(dns.resolveAddress(MESH_HOST)).rejects.toThrow(/Network Data names no DNS server/);
  });

  it("looks a name up, and hands the application's data back", async () => {
    const [name, appData] = [MESH_HOST, Buffer.from("mine")];
    const addresses = [{ hostName: `${name}.`, address: "fd00:5::3", ttl: 77 }];
    expect(await client.wpan.dns.lookup(name, { server, appData })).toEqual({
      status: "success",
      name,
      addresses,
      appData,
    });
    expect(await client.wpan.dns.lookup(name, { appData })).toMatchObject({
      status: "no-dns-server",
      addresses: undefined,
      appData,
    });
    expect(await client.ctlOutput("dns", "lookup", "-s", server, "--app-data", "01:ff", name)).toMatch(
      /fd00:5::3.*\[01FF\]/s,
    );
    expect((await client.ctl("dns", "lookup", "--prefix", "fd00:9::/64", name)).stderr).toContain(
      "status 1, no-border-router",
    );
  });

  it("finds the server that Network Data announces", async ({ skip }) => {
    if (options.firmware === undefined) skip("the simulator has no anycast addresses");
    if (!(await hasCapability(leader, "THREAD_SERVICE"))) skip("the firmware cannot offer a service");
    const { dns } = client.wpan;
    const unicast = ["5d", `${addressBytes(server).toString("hex")}d11f`] as const;
    for (const [[serviceData, serverData], address] of [
      [unicast, server],
      [["5c01", "00"], ":ff:fe00:fc1"],
    ] as const) {
      await leader.ctlOutput("add-service", "--data", "44970", serviceData, serverData);
      await eventually(`the server ${address}`, async () =>
        (await dns.servers(MESH_HOST).catch(() => [""]))[0]?.includes(address),
      );
      expect((await dns.resolveAddress(MESH_HOST)).addresses).toMatchObject([{ address: "fd00:5::3" }]);
      await leader.ctlOutput("remove-service", "--data", "44970", serviceData);
    }
    await eventually("the server to go", () =>
      dns.servers(MESH_HOST).then(
        () => false,
        () => true,
      ),
    );
  });

  // This one comes last, since the client leaves the network.
  it("looks a name up in the domain of a prefix, until Thread stops", async ({ skip }) => {
    if (!(await hasCapability(leader, "THREAD_BORDER_ROUTER"))) skip("the firmware cannot offer a prefix");
    skip(isOld(options), "the firmware has no ND DNS flag");
    const { dns } = client.wpan;
    const statusIn = (prefix?: string) => async () => (await dns.lookup("lamp.lab.test", { prefix })).status;
    await leader.wpan.set("Thread:Config:FilterRLOCAddresses", false);
    await leader.ctlOutput("add-prefix", "--stable", "--on-mesh", "fd00:a::");
    await expect.poll(statusIn("fd00:a::")).toBe("no-dns-server");
    await leader.ctlOutput("add-prefix", "--stable", "--on-mesh", "--nd-dns", "fd00:b::");
    await expect.poll(statusIn("fd00:b::/64")).toBe("success");
    expect(await statusIn()()).toBe("success");

    const script = 'dgram.createSocket("udp6", () => console.log("asked")).bind(5300, () => console.log("up"))';
    const silent = leader.spawn([process.execPath, "-e", script]);
    await silent.printed(/up/);
    await Promise.all([
      expect(dns.lookup("lamp.lab.test", { prefix: "fd00:b::", port: 5300, attempts: 10 })).rejects.toMatchObject({
        code: "Canceled",
      }),
      silent.printed(/asked/).then(() => client.wpan.leave()),
    ]);
    await expect(dns.resolveAddress(MESH_HOST)).rejects.toMatchObject({ code: "InvalidState" });
  });
});

describe("DNS settings", () => {
  it("are signalled, and the defaults outlive leave and a restart", async () => {
    const host = await leaderOf(await openLab());
    const { dns } = host.wpan;
    const builtIn = { port: 53, timeoutMs: 7000, attempts: 3, recursion: "desired", serviceMode: "separate" };
    expect([await dns.defaultConfig(), await dns.isNameCompressionEnabled()]).toEqual([builtIn, true]);
    const changes: DnsChanges[] = [];
    await dns.onChanged((change) => changes.push(change));

    await dns.setDefaultConfig({ server: "FD00:0::53", attempts: 5, port: 5353 });
    expect(await host.ctlOutput("dns", "config", "--recursion", "None", "--port", "0")).toMatch(
      /fd00::53\n.* 53\n.*none/s,
    );
    expect(await host.ctlOutput("dns", "compression", "off")).toBe("Name compression is off.\n");
    const defaultConfig = { ...builtIn, server: "fd00::53", attempts: 5, recursion: "none" };
    await expect.poll(() => changes.slice(1)).toEqual([{ defaultConfig }, { isNameCompressionEnabled: false }]);

    await host.wpan.leave();
    await host.daemon.stop();
    await host.start();
    expect([await dns.defaultConfig(), await dns.isNameCompressionEnabled()]).toEqual([defaultConfig, true]);
    expect(JSON.parse(await host.ctlOutput("dns", "config", "--reset", "--json"))).toEqual(builtIn);
  });

  it("reach the wire: the compression switch shortens a combined query", async () => {
    const host = await (await openLab()).startHost();
    const script = `const s = dgram.createSocket("udp6", (query, { port }) => {
      console.log(query.length); query.writeUInt16BE(0x8005, 2); s.send(query, port, "::1");
    }).bind(53, "::1", () => console.log("up"))`;
    const refusing = host.spawn([process.execPath, "-e", script]);
    await refusing.printed(/up/);
    for (const isEnabled of [true, false]) {
      await host.wpan.dns.setNameCompressionEnabled(isEnabled);
      await expect(
        host.wpan.dns.resolveService("a", "test", { server: "::1", serviceMode: "combined" }),
      ).rejects.toThrow(/REFUSED/);
    }
    await expect.poll(() => refusing.stdout.trim().split("\n")).toEqual(["up", "41", "35", "47", "35"]);
  });

  it("refuse bad input, and change nothing", async () => {
    const host = await (await openLab()).startHost();
    const { dns } = host.wpan;
    await dns.setDefaultConfig({ server: "::1" });
    const before = await dns.defaultConfig();
    const invalid = { code: "InvalidArgument" };
    await expect(dns.resolveAddress("a..test")).rejects.toMatchObject(invalid);
    await expect(dns.resolveService("", SERVICE)).rejects.toMatchObject(invalid);
    await expect(dns.browse(SERVICE, { port: 70_000 })).rejects.toMatchObject(invalid);
    await expect(dns.lookup("a.test", { prefix: "fd00::/48" })).rejects.toMatchObject(invalid);
    expect(await host.ctl("dns", "config", "--attempts", "2", "--server", "dns.test")).toMatchObject({
      status: 2,
      stdout: "",
    });

    expect(await dns.defaultConfig()).toEqual(before);
  });

  it("let an unprivileged user decode TXT data, but neither query nor change anything", async ({ skip }) => {
    const host = await (await openLab()).startHost();
    await host.wpan.dns.setDefaultConfig({ server: "::1" });
    const nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"];
    if ((await host.run(...nobody, "true")).status !== 0) skip("a user namespace has no other user");
    const call = (member: string, ...args: string[]) => host.run(...nobody, ...busCall(host, member, ...args));
    const DNS = "org.wpantund.Dns1";
    expect((await call(`${DNS}.DecodeTxt`, "array:byte:1,97")).stdout).toContain('string "a"');
    for (const member of ["ResolveAddress", "Browse", "ResolveService", "Lookup", "GetServers", "SetDefaultConfig"])
      expect((await call(`${DNS}.${member}`, "string:a.test")).stderr).toContain("AccessDenied");
    const property = [`string:${DNS}`, "string:NameCompressionEnabled", "variant:boolean:false"];
    expect((await call("org.freedesktop.DBus.Properties.Set", ...property)).stderr).toContain("AccessDenied");
  });
});
