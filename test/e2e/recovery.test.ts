import { readdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { addressesOf, KEY, leaderOf, onEachNcp, openLab } from "../support/mesh.js";

const PREFIX_FLAGS = ["--stable", "--on-mesh", "--slaac", "--preferred"];

const prefixesOf = (host: Host) => host.ctlOutput("get", "Thread:OnMeshPrefixes");
const indexOf = async (host: Host) => parseInt((await host.run("ip", "-o", "link", "show", host.name)).stdout);

onEachNcp("recovery", (options) => {
  test("configuration comes back after kill -9 and an NCP reset, and what was removed stays removed", async () => {
    const host = await leaderOf(await openLab(options));
    await host.ctlOutput("add-prefix", ...PREFIX_FLAGS, "fd11:22::");
    await host.ctlOutput("add-prefix", ...PREFIX_FLAGS, "fd11:33::");
    await host.ctlOutput("add-route", "fd11:44::");
    await host.ctlOutput("remove-prefix", "fd11:33::");
    await host.ctlOutput("set", "NCP:TXPower", "-26");

    await host.daemon.stop("SIGKILL");
    host.radio.reset();
    await host.start();
    await host.reaches("associated");

    await expect.poll(() => addressesOf(host)).toContainEqual(expect.stringMatching(/^fd11:22:/));
    await expect.poll(() => prefixesOf(host)).not.toContain("fd11:33::");
    expect(await prefixesOf(host)).toContain("fd11:22::");
    expect(await host.ctlOutput("get", "Thread:OffMeshRoutes")).toContain("fd11:44::/64");
    expect(await host.wpan.get("NCP:TXPower")).toBe(-26);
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
    await expect.poll(async () => (await addressesOf(host)).filter((address) => address.startsWith("fd"))).toEqual([]);
  });

  test("damaged state loads from its copy, or stops the daemon", async () => {
    const host = await leaderOf(await openLab(options));
    const path = join(host.stateDirectory, "wpan0.json");
    await host.daemon.stop();
    truncateSync(path, 100);
    await host.start();
    expect(host.daemon.stderr).toContain(`loaded ${path}.copy instead`);

    await host.daemon.stop();
    for (const damaged of [path, `${path}.copy`]) writeFileSync(damaged, `{"dataset": "${KEY}`);
    const { status, stderr } = await host.launch().ended;
    expect(status).toBe(1);
    expect(stderr).toContain(`cannot load ${path}`);
    expect(stderr).not.toContain(KEY);
  });

  test("a replugged radio keeps its daemon and its interface", async () => {
    const host = await leaderOf(await openLab(options));
    const index = await indexOf(host);
    host.radio.unplug();
    await host.daemon.printed(/no such device/);
    host.radio.reset();
    host.radio.plugIn();
    await host.reaches("associated");
    expect(await indexOf(host)).toBe(index);
  });

  test("status names a silent radio, which is used once it answers", async () => {
    const host = await (await openLab(options)).addHost();
    host.radio.isMute = true;
    await host.launch().printed(/no reply/);
    const reason = `${host.radio.path} at 115200 baud with no flow control (0 bytes received)`;
    expect(await host.ctlOutput("status")).toContain(reason);
    host.radio.isMute = false;
    await host.reaches("offline");
  });

  test("line noise is counted and dropped", async () => {
    const host = await leaderOf(await openLab(options));
    const noise = [
      "55534253",
      Buffer.from("boot: ok\r\n").toString("hex"),
      "7e8106010403db0b7e",
      "41".repeat(20_000),
      "7e",
    ];
    host.radio.sendToHost(Buffer.from(noise.join(""), "hex"));
    await expect.poll(() => host.wpan.get("Daemon:Counters")).toMatchObject({ badFcs: 2, tooLong: 1 });
    expect(await host.wpan.get("NCP:CCAThreshold")).toBe(-74);
    expect(host.daemon.stderr.match(/corrupt frame|uninitialized/g)).toEqual(["corrupt frame"]);
  });

  test("a MAC filter outlives a crash of the NCP, and reset clears it", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(!(await host.ctlOutput("get", "NCP:Capabilities")).includes("MAC_ALLOWLIST"));
    await host.wpan.insert("MAC:Allowlist:Entries", "0011223344556677");
    host.radio.reset();
    await host.daemon.printed(/the NCP reset/);
    expect(await host.wpan.get("MAC:Allowlist:Entries")).toEqual(["0011223344556677"]);
    await host.wpan.reset();
    expect(await host.wpan.get("MAC:Allowlist:Entries")).toEqual([]);
  });
});
