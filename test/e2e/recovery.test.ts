import { readdirSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { resetNcp } from "../support/addressing.js";
import { addressesOf, hasCapability, KEY, leaderOf, NETWORK, onEachNcp, openLab } from "../support/mesh.js";

const PREFIX_FLAGS = ["--stable", "--on-mesh", "--slaac", "--preferred"];

const prefixesOf = (host: Host) => host.ctlOutput("get", "Thread:OnMeshPrefixes");

onEachNcp("recovery", (options) => {
  test("configuration comes back after kill -9 and an NCP reset, and what was removed stays removed", async () => {
    const host = await leaderOf(await openLab(options));
    await host.ctlOutput("add-prefix", ...PREFIX_FLAGS, "fd11:22::");
    await host.ctlOutput("add-prefix", ...PREFIX_FLAGS, "fd11:33::");
    await host.ctlOutput("add-route", "fd11:44::");
    await host.ctlOutput("remove-prefix", "fd11:33::");
    await host.ctlOutput("set", "Thread:ChildTimeout", "260");

    await host.daemon.stop("SIGKILL");
    await host.start();
    await host.reaches("associated");
    await resetNcp(host);

    await expect.poll(() => addressesOf(host)).toContainEqual(expect.stringMatching(/^fd11:22:/));
    await expect.poll(() => prefixesOf(host)).not.toContain("fd11:33::");
    const inNetworkData = async () => (await host.wpan.addressing.getGlobalPrefixes()).map(({ prefix }) => prefix);
    await expect.poll(inNetworkData).toEqual(["fd11:22::/64"]);
    expect(await host.ctlOutput("get", "Thread:OffMeshRoutes")).toContain("fd11:44::/64");
    expect(await host.wpan.get("Thread:ChildTimeout")).toBe(260);
  });

  test("a daemon with no state adopts the network of an NCP that is running", async () => {
    const host = await leaderOf(await openLab(options));
    await host.daemon.stop();
    await host.start("-o", "Config:Daemon:StateDirectory", `${host.stateDirectory}-empty`);
    expect(await host.wpan.status()).toMatchObject({ "NCP:State": "associated", "Network:Name": "test-net" });
    expect(await host.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
  });

  test("a blank radio gets the stored network", async () => {
    const lab = await openLab(options);
    const [host, spare] = await Promise.all([leaderOf(lab), lab.addHost()]);
    await host.daemon.stop();
    await host.start("-s", spare.radio.path);
    await host.reaches("associated");
    expect(await host.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
  });

  test("the state is private, and leave clears it", async () => {
    const host = await leaderOf(await openLab(options));
    expect(statSync(join(host.stateDirectory, "wpan0.json")).mode & 0o777).toBe(0o600);
    await host.ctlOutput("leave");
    expect(readdirSync(host.stateDirectory)).toEqual([]);
    await host.ctlOutput("reset");
    expect(await host.text("NCP:State")).toBe("offline");
    await expect
      .poll(async () => (await addressesOf(host)).filter((address) => address.startsWith("fd11:")))
      .toEqual([]);
  });

  test("damaged state loads from its copy, or stops the daemon", async () => {
    const host = await leaderOf(await openLab(options));
    const path = join(host.stateDirectory, "wpan0.json");
    await host.daemon.stop();
    // What a kill in the middle of a save leaves.
    writeFileSync(`${path}.new`, "{");
    await host.start();
    await host.wpan.set("Thread:ChildTimeout", 500);
    expect(readdirSync(host.stateDirectory).sort()).toEqual(["wpan0.json", "wpan0.json.copy"]);

    await host.daemon.stop();
    truncateSync(path, 100);
    await host.start();
    expect(host.daemon.stderr).toContain(`loaded ${path}.copy instead`);
    expect(await host.wpan.get("Thread:ChildTimeout")).toBe(500);

    await host.daemon.stop();
    for (const damaged of [path, `${path}.copy`]) writeFileSync(damaged, `{"dataset": "${KEY}`);
    const { status, stderr } = await host.launch().ended;
    expect(status).toBe(1);
    expect(stderr).toContain(`cannot load ${path}`);
    expect(stderr).not.toContain(KEY);
  });

  test("on a full disk a change is refused, and the last good state still loads", async () => {
    const host = await (await openLab(options)).addHost();
    await host.shell(`mkdir ${host.stateDirectory}; mount -t tmpfs -o size=64k none ${host.stateDirectory}`);
    onTestFinished(async () => void (await host.shell(`umount -l ${host.stateDirectory}`)));
    await host.start();
    await host.ctlOutput("form", ...NETWORK);
    await host.ctlOutput("add-prefix", ...PREFIX_FLAGS, "fd11:22::");
    expect(() => writeFileSync(join(host.stateDirectory, "ballast"), Buffer.alloc(64 * 1024))).toThrow(/ENOSPC/);

    const { status, stderr } = await host.ctl("add-prefix", ...PREFIX_FLAGS, "fd11:33::");
    expect(status).toBeGreaterThan(0);
    expect(stderr).toMatch(/cannot save .*no space left/);
    await host.daemon.stop("SIGKILL");
    host.radio.reset();
    await host.start();
    await host.reaches("associated");
    expect(await prefixesOf(host)).toContain("fd11:22::");
    expect(await prefixesOf(host)).not.toContain("fd11:33::");
    rmSync(join(host.stateDirectory, "ballast"));
    await host.ctlOutput("add-prefix", ...PREFIX_FLAGS, "fd11:33::");
  });

  test("a MAC filter outlives a crash of the NCP, and reset clears it", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(!(await hasCapability(host, "MAC_ALLOWLIST")));
    await host.wpan.insert("MAC:Allowlist:Entries", "0011223344556677");
    host.radio.reset();
    await host.daemon.printed(/the NCP reset/);
    expect(await host.wpan.get("MAC:Allowlist:Entries")).toEqual(["0011223344556677"]);
    await host.wpan.reset();
    expect(await host.wpan.get("MAC:Allowlist:Entries")).toEqual([]);
  });
});
