import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Program } from "../../scripts/lab/process.js";
import { splitWords } from "../../src/base/script.js";
import { parseConfig } from "../../src/bin/daemon/settings.js";
import { contentOf, UNIT } from "../../src/bin/install/files.js";
import { scratchDirectory } from "../support/directory.js";
import { Unit } from "../support/unit.js";

function unitFor(node: string, home: string) {
  return contentOf({ source: `etc/${UNIT}`, target: UNIT }, ".", { node, home });
}

function analyze(...args: string[]) {
  const path = join(scratchDirectory(), "wpand@wpan0.service");
  writeFileSync(path, unitFor(process.execPath, process.cwd()));
  return new Program(["systemd-analyze", ...args, path]).ended;
}

test("systemd-analyze verify has no complaint", async () => {
  const { status, stderr } = await analyze("verify", "--man=no");
  // It also reads this machine's units.
  expect(stderr).not.toContain("wpand");
  expect(status).toBe(0);
});

test("systemd takes the drop-in for an SPI radio, which adds spidev to the devices", async () => {
  const directory = scratchDirectory();
  const path = join(directory, "wpand@wpan0.service");
  writeFileSync(path, unitFor(process.execPath, process.cwd()));
  cpSync("etc/examples/spi-radio.conf", `${path}.d/spi-radio.conf`);
  const { status, stderr } = await new Program(["systemd-analyze", "verify", "--man=no", path]).ended;
  expect([status, stderr.includes("spi-radio")]).toEqual([0, false]);
  const { stdout } = await new Program(["systemd-analyze", "security", "--offline=true", path]).ended;
  expect(stdout).toMatch(/DeviceAllow=.*(?=.*char-153:rw)(?=.*\/dev\/net\/tun:rw)/);
});

test("systemd-analyze security gives an exposure of 3 or less", async () => {
  const { stdout } = await analyze("security", "--offline=true");
  expect(Number(/exposure level for wpand@wpan0.service: ([\d.]+)/.exec(stdout)?.[1])).toBeLessThanOrEqual(3);
});

test("a path with a space or a percent sign stays one word, and one that systemd cannot take is refused", () => {
  const words = splitWords(new Unit(unitFor("/opt/my node/node", "/opt/100%")).value("ExecStart"));
  expect(words.slice(0, 3)).toEqual(["/opt/my node/node", "/opt/100%%/dist/bin/wpand.cjs", "-I"]);
  for (const home of ['/opt/"', "/opt/$HOME", "/opt/a\nUser=root"])
    expect(() => unitFor("/usr/bin/node", home)).toThrow(/a unit cannot start .*; move it/);
});

test("every line of the example config, commented out or not, names a setting", () => {
  const text = readFileSync("etc/examples/wpan0.conf", "utf8");
  const settings = parseConfig(text.replace(/^#(?=\w)/gm, "").split("\n"), "the example");
  expect(settings.map(({ row }) => row.name)).toContain("Config:NCP:SocketPath");
  expect(settings).toHaveLength(text.match(/^#?\w/gm)!.length);
});
