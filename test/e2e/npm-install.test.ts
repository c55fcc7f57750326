import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { filesIn } from "../../scripts/deb/tree.js";
import { Program } from "../../scripts/lab/process.js";
import { scratchDirectory } from "../support/directory.js";
import { deadLinks } from "../support/links.js";
import { openLab } from "../support/mesh.js";
import { NpmUser } from "../support/npm.js";
import { startRegistry } from "../support/registry.js";
import { copySources } from "../support/sources.js";
import { System } from "../support/system.js";
import { AS_NOBODY, hasOtherUsers } from "../support/users.js";
import { expectPageServed } from "../support/web.js";

vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const PROGRAM = `import { connect, WpanError, type NcpState } from "wpand";

const connection = await connect();
const wpan = await connection.open("wpan0");
// @ts-expect-error: a channel is a number.
export const mistyped = () => wpan.form({ networkName: "home", channel: "15" });
const refusal: unknown = await wpan.get("No:Such").catch((error: unknown) => error);
const expected: NcpState = "associated";
console.log((await wpan.get("NCP:State")) === expected, refusal instanceof WpanError && refusal.code);
connection.close();
`;

const directory = fs.mkdtempSync(join(tmpdir(), "wpand-"));
const sources = join(directory, "sources");
const registry = await startRegistry();
const user = new NpmUser(join(directory, "home"), registry.url);

beforeAll(() => {
  fs.chmodSync(directory, 0o755);
  copySources(sources);
});
afterAll(() => {
  registry.close();
  fs.rmSync(directory, { recursive: true });
});

/** With the programs in `bin`. The daemon runs until the test ends. */
async function expectToForm(bin: string) {
  const host = await (await openLab()).addHost();
  const args = ["-c", "/dev/null", "-s", "sim:", "-o", "Config:Daemon:StateDirectory", host.stateDirectory];
  await host.spawn(user.command("/", join(bin, "wpand"), ...args)).printed(/state: offline/);
  await user.run("/", join(bin, "wpanctl"), "form", "installed");
  expect(await user.run("/", join(bin, "wpanctl"), "status")).toMatch(/"associated"[^]*"installed"/);
}

describe("the tarball of npm pack", () => {
  const prefix = join(directory, "from tarball");
  const wpand = join(prefix, "bin/wpand");
  const attempt = (...command: string[]) => new Program(user.command("/", ...command)).ended;

  beforeAll(async () => {
    const tarball = (await user.run(sources, "npm", "pack")).trim().split("\n").at(-1)!;
    await user.run(directory, "npm", "install", "-g", "--prefix", prefix, join(sources, tarball));
  });

  test("forms a network", () => expectToForm(join(prefix, "bin")));

  test("has no dead link in its manual", () => {
    expect(deadLinks(join(prefix, "lib/node_modules/wpand"))).toEqual([]);
  });

  test.runIf(hasOtherUsers)("install-service makes a service that works, and uninstall-service undoes it", async () => {
    const lab = await openLab();
    const system = await System.on(lab, await lab.addHost());
    const ours = () => system.changes.filter((path) => /^(etc|usr).*wpan(d|ctl)/.test(path));
    const before = ours();
    await expect(system.run(...AS_NOBODY, wpand, "install-service")).rejects.toThrow(
      /EACCES; run this command as root/,
    );
    const installer = await system.spawn("sh", "-c", 'umask 077; exec "$0" install-service', wpand).ended;
    expect(installer).toMatchObject({ status: 0, stderr: "" });

    await system.startBus();
    system.write("/etc/wpantund.conf", "Config:NCP:SocketPath sim:\nConfig:REST:Listen 8081\n");
    await system.startService("/etc/systemd/system").printed(/state: offline/);
    expect(await system.run(join(prefix, "bin/wpanctl"), "form", "home")).toContain("Successfully formed");
    await expectPageServed(system.host, "home");
    expect(await system.run(...AS_NOBODY, "cat", "/usr/local/share/man/man8/wpand.8")).toContain(".TH WPAND 8");

    await system.run("systemctl", "--root=/", "enable", "wpand@wpan0", "wpand@wpan1");
    expect(ours()).toContain("etc/systemd/system/multi-user.target.wants/wpand@wpan1.service");
    await system.run(wpand, "uninstall-service");
    expect(ours().filter((path) => !before.includes(path))).toEqual([]);
    expect(fs.readdirSync(system.path("/var/lib/wpand"))).toContain("wpan0.json");
    expect(await system.run(wpand, "uninstall-service")).toBe("the service is not installed\n");
  });

  test.each(["install-service", "uninstall-service"])("%s removes an earlier release's file", async (command) => {
    const root = scratchDirectory();
    fs.mkdirSync(join(root, "etc/tmpfiles.d"), { recursive: true });
    fs.writeFileSync(join(root, "etc/tmpfiles.d/wpand.conf"), "f /run/.pid 0600 wpand wpand\n");
    expect((await attempt(wpand, command, `--root=${root}`)).status).toBe(0);
    expect(fs.readdirSync(join(root, "etc/tmpfiles.d"))).toEqual([]);
  });

  test("--root names the package as that system sees it, and warns of what the service cannot reach", async () => {
    const root = scratchDirectory();
    const installFrom = (home: string) => {
      fs.mkdirSync(join(root, home, ".."), { recursive: true });
      fs.cpSync(join(prefix, "lib/node_modules/wpand"), join(root, home), { recursive: true });
      return attempt("node", join(root, home, "dist/bin/wpand.cjs"), "install-service", `--root=${root}`);
    };
    const { status, stderr } = await installFrom("/home/pi/wpand");
    expect(status).toBe(0);
    expect(stderr).toContain(
      "warning: the service cannot start /home/pi/wpand/dist/bin/wpand.cjs: the unit hides /home",
    );
    expect(fs.readFileSync(join(root, "etc/systemd/system/wpand@.service"), "utf8")).toContain(
      ` /home/pi/wpand/dist/bin/wpand.cjs -I %i`,
    );
    expect(fs.readFileSync(join(root, "etc/passwd"), "utf8")).toMatch(/^wpand:/m);

    fs.mkdirSync(join(root, "opt"), 0o700);
    expect((await installFrom("/opt/wpand")).stderr).toContain("the user wpand may not enter /opt");
  });

  test("install-service changes nothing when it is refused, or fails halfway", async () => {
    const root = scratchDirectory();
    fs.writeFileSync(join(root, "usr"), "");
    for (const [args, status, message] of [
      [["--root", root], 1, /cannot write .*wpanctl.1: ENOTDIR/],
      [["--root", join(root, "none")], 2, /--root: .* is no directory/],
      [["--root="], 2, /--root: "" is no directory/],
      [["--root", root, "--force"], 2, /'--force'; see "wpand install-service --help"/],
    ] as const) {
      const result = await attempt(wpand, "install-service", ...args);
      expect(result.stderr).toMatch(message);
      expect(result.status).toBe(status);
    }
    expect(fs.readdirSync(root)).toEqual(["usr"]);
  });
});

describe("a git URL", () => {
  test("installed with -g, forms a network", async () => {
    const prefix = join(directory, "from-git");
    await user.run(directory, "npm", "install", "-g", "--prefix", prefix, `git+file://${sources}`);
    expect(filesIn(join(prefix, "lib/node_modules/wpand/dist/man"))).toContain("man8/wpand.8");
    await expectToForm(join(prefix, "bin"));
  });

  test("in a TypeScript project, forms a network and gives the library with its types", async () => {
    const project = scratchDirectory();
    fs.writeFileSync(join(project, "package.json"), '{ "type": "module" }');
    fs.writeFileSync(join(project, "main.ts"), PROGRAM);
    await user.run(project, "npm", "install", `git+file://${sources}`, "typescript", "@types/node");
    await user.run(project, "node_modules/.bin/tsc", "--strict", "--module", "nodenext", "--lib", "es2022", "main.ts");
    await expectToForm(join(project, "node_modules/.bin"));
    expect(await user.run(project, "node", "main.js")).toBe("true NotFound\n");
  });
});
