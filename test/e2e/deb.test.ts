import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { VERSION_FILE } from "../../scripts/version.js";
import { splitWords } from "../../src/base/script.js";
import { scratchDirectory } from "../support/directory.js";
import { deadLinks } from "../support/links.js";
import { openLab } from "../support/mesh.js";
import { copySources } from "../support/sources.js";
import { System } from "../support/system.js";
import { Unit } from "../support/unit.js";
import { hasOtherUsers } from "../support/users.js";
import { expectPageServed } from "../support/web.js";

const UNITS = "/usr/lib/systemd/system";
const sources = mkdtempSync(join(tmpdir(), "wpand-"));
const OWN_ARCHITECTURE = execFileSync("dpkg", ["--print-architecture"], { encoding: "utf8" }).trim();
const FIRST = "1.02.00~rc1";

async function build(version: string, ...command: string[]) {
  writeFileSync(join(sources, VERSION_FILE), version);
  outputOf(await new Program(["env", `--chdir=${sources}`, ...command]).ended);
}

function repack(version: string, architecture: string) {
  return build(version, "node", "scripts/run.js", "scripts/deb/main.ts", "--arch", architecture);
}

function packageOf(version: string, architecture: string = OWN_ARCHITECTURE) {
  return join(sources, `build/packages/wpand_${version}_${architecture}.deb`);
}

async function inspect(...args: string[]) {
  return outputOf(await new Program(["dpkg-deb", ...args]).ended);
}

beforeAll(async () => {
  copySources(sources);
  await build("1.02.00rc1", "npm", "run", "package");
}, 600_000);
afterAll(() => rmSync(sources, { recursive: true }));

test.runIf(hasOtherUsers)("it installs, forms a network, upgrades and purges", { timeout: 600_000 }, async () => {
  const lab = await openLab();
  const system = await System.on(lab, await lab.addHost());
  // The Node.js that runs the tests need not come from a package.
  const dpkg = (...args: string[]) => system.run("dpkg", "--ignore-depends=nodejs", "--no-triggers", ...args);
  await system.run("sh", "-c", "cd /usr/bin; rm -f cc c++ gcc g++ clang make systemctl; mkdir -p /run/systemd/system");
  // No systemd runs here, so what would be asked of it is written down.
  system.write("/usr/bin/systemctl", '#!/bin/sh\necho "$*" >>/run/asked\n', 0o755);
  const askedOfSystemd = () => system.run("sh", "-c", "cat /run/asked; rm /run/asked");

  await dpkg("--install", packageOf(FIRST));
  expect(await askedOfSystemd()).toContain("daemon-reload");
  expect(await system.run("/usr/sbin/wpantund", "--version")).toContain("1.02.00rc1");
  await system.startBus();
  system.write("/etc/wpand/wpan0.conf", "Config:NCP:SocketPath sim:\nConfig:REST:Listen 8081\n");
  const daemon = system.startService(UNITS);
  await daemon.printed(/state: offline/);
  await system.run("wpanctl", "form", "packaged");
  await expectPageServed(system.host, "packaged");
  const key = await system.run("wpanctl", "get", "Network:Key");
  await expect(system.run("wpand", "install-service")).rejects.toThrow(/the Debian package installs/);

  await repack("1.02.00", OWN_ARCHITECTURE);
  await dpkg("--install", packageOf("1.02.00"));
  expect(await system.run("dpkg-query", "--show", "wpand")).toBe("wpand\t1.02.00\n");
  const asked = await askedOfSystemd();
  expect(asked).toMatch(/daemon-reload[^]*try-restart wpand@\*\.service/);
  expect(asked).not.toContain("stop");
  await daemon.stop();
  const upgraded = system.startService(UNITS);
  await upgraded.printed(/state: associated/);
  expect(await system.run("wpanctl", "get", "Network:Key")).toBe(key);
  await upgraded.stop();
  await system.run(...splitWords(new Unit(system.read(`${UNITS}/wpand@.service`)).value("ExecStopPost").slice(1)));

  // Only a serial port loads the second native module.
  system.adoptRadio();
  system.write("/etc/wpand/wpan0.conf", `Config:NCP:SocketPath ${system.host.radio.path}\n`);
  const onPort = system.startService(UNITS);
  await onPort.printed(/state: (offline|associat)/);
  await onPort.stop();
  const library = 'console.log(typeof (await import("/usr/lib/wpand/dist/lib/client/index.js")).connect)';
  expect(await system.run("node", "--input-type=module", "-e", library)).toBe("function\n");

  const wants = "/etc/systemd/system/multi-user.target.wants";
  mkdirSync(system.path(wants), { recursive: true });
  await system.run("ln", "-sf", `${UNITS}/wpand@.service`, `${wants}/wpand@wpan0.service`);
  await dpkg("--remove", "wpand");
  expect(await askedOfSystemd()).toContain("stop wpand@*.service");
  expect(existsSync(system.path("/usr/lib/wpand"))).toBe(false);
  expect(readdirSync(system.path("/etc/wpand"))).toEqual(["wpan0.conf"]);
  expect(readdirSync(system.path("/var/lib/wpand"))).toContain("wpan0.json");

  await dpkg("--purge", "wpand");
  expect(system.changes).toContain("etc/passwd");
  expect(system.changes.filter((path) => /wpan(d|ctl|tund)/.test(path) && existsSync(system.path(`/${path}`)))).toEqual(
    [],
  );
});

test("a package holds the binaries of its own architecture alone", async () => {
  for (const [architecture, koffi, serialport] of [
    ["amd64", "linux_x64", "linux-x64"],
    ["arm64", "linux_arm64", "linux-arm64"],
    ["armhf", "linux_armhf", "linux-arm"],
  ] as const) {
    const file = packageOf(FIRST, architecture);
    const folders = (await inspect("--contents", file)).match(/[^/]+(?=\/[^/]+\.node$)/gm);
    expect(new Set(folders)).toEqual(new Set([koffi, serialport]));
    expect(await inspect("--field", file, "Architecture")).toBe(`${architecture}\n`);
    expect(await inspect("--field", file, "Depends")).toMatch(/^nodejs \(>= 20\), libc6 \(>= 2\.\d+\)/);
  }
  await expect(repack("1.02.00", "sparc")).rejects.toThrow(/Allowed choices are amd64, arm64, armhf/);
});

test("no link in its manual is dead", async () => {
  const root = scratchDirectory();
  await inspect("--extract", packageOf(FIRST), root);
  expect(deadLinks(join(root, "usr/share/doc/wpand"))).toEqual([]);
});
