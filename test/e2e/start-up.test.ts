import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { busAddress, startBus } from "../../scripts/lab/bus.js";
import { WPAND } from "../../scripts/lab/host.js";
import { outputOf, type Program } from "../../scripts/lab/process.js";
import { CONFIG_KEYS, type ConfigKey } from "../../src/daemon/config.js";
import { KEY, openLab } from "../support/mesh.js";

async function expectRefusal(daemon: Program, message: RegExp) {
  const { status, stdout, stderr } = await daemon.ended;
  expect(status).toBeGreaterThan(0);
  expect(stdout).toBe("");
  expect(stderr).toMatch(/^wpand: .*\n$/);
  expect(stderr).toMatch(message);
}

describe("the daemon refuses to start, in one line with the cause and the remedy", () => {
  test.each([
    [["-s", "/dev/ttyNone"], /cannot open \/dev\/ttyNone: no such device; check/],
    [["-s", "/dev/null"], /not a serial port; name a device/],
    [["-s", "serial:/dev/null,fast"], /unknown serial option "fast"; use/],
    [["--sokcet", "x"], /unknown option "--sokcet"; did you mean --socket/],
    [["-b", "fast"], /SocketBaud: "fast" is not a whole number/],
    [["-I", "not/a/name"], /is no interface name; use/],
    [["-o", "NCP:TXPowr", "1"], /did you mean NCP:TXPower/],
    [["-o", "NCP:TXPower", "loud"], /NCP:TXPower: "loud" is not a whole number from -128 to 127/],
    [["-c", "/none.conf"], /cannot read \/none.conf: no such file/],
    [["-u", "no-such-user"], /no-such-user/],
  ])("%j", async (args, message) => {
    const host = await (await openLab()).addHost();
    await expectRefusal(host.launch(args), message);
    expect((await host.run("ip", "link")).stdout).not.toContain(host.name);
  });

  /** A value that cannot work, for each key. Those with `null` take any text: a command, or what is ignored. */
  const MISTAKES: Record<ConfigKey, [value: string, message: RegExp] | null> = {
    "Config:NCP:SocketPath": [" ", /-s /],
    "Config:NCP:SocketBaud": ["0", /SocketBaud: "0"/],
    "Config:NCP:DriverName": ["dummy", /DriverName: "dummy".*spinel/],
    "Config:NCP:ReliabilityLayer": null,
    "Config:NCP:HardResetPath": ["/none/value", /cannot open \/none\/value.*export the GPIO/],
    "Config:NCP:PowerPath": ["/", /cannot open \/: /],
    "Config:NCP:FirmwareCheckCommand": null,
    "Config:NCP:FirmwareUpgradeCommand": null,
    "Config:TUN:InterfaceName": ["sixteen-letters0", /InterfaceName: .*is no interface name/],
    "Config:BorderRouter:InfraInterface": ["wpan0", /InfraInterface: /],
    "Config:BorderRouter:AgentPort": ["65536", /AgentPort: "65536".* 0 to 65535/],
    "Config:REST:Listen": ["127.0.0.1:65536", /Listen: /],
    "Config:REST:TrustedAddresses": ["127.0.0.0/33", /TrustedAddresses: /],
    "Config:REST:PasswordFile": ["/none", /PasswordFile: .*\/none/],
    "Config:REST:AlwaysAskPassword": ["true", /AlwaysAskPassword: there is no password/],
    "Config:REST:HostNames": ["*.example.org", /HostNames: .* is not a host name/],
    "Config:Daemon:LogFormat": ["xml", /LogFormat: "xml".*json/],
    "Config:Daemon:PIDFile": ["/none/pid", /cannot write the PID file \/none\/pid/],
    "Config:Daemon:PrivDropToUser": ["no-such-user", /no-such-user/],
    "Config:Daemon:Chroot": ["/dev/null/root", /\/dev\/null\/root/],
    "Config:Daemon:NetworkRetainCommand": null,
    "Config:Daemon:StateDirectory": ["/dev/null/state", /\/dev\/null\/state/],
  };

  test.each((Object.keys(CONFIG_KEYS) as ConfigKey[]).filter((key) => MISTAKES[key] !== null))(
    "a bad %s",
    async (key) => {
      const host = await (await openLab()).addHost();
      const [value, message] = MISTAKES[key]!;
      const rest = key.startsWith("Config:REST:") ? ["--rest", "127.0.0.1:8081"] : [];
      await expectRefusal(host.launch([...rest, "-o", key, value]), message);
      expect((await host.run("ip", "link")).stdout).not.toContain(host.name);
    },
  );

  test("a port, an interface name or a bus name that is in use", async () => {
    const lab = await openLab();
    const [owner, other] = await Promise.all([lab.startHost(), lab.addHost()]);
    await expectRefusal(other.launch(["-s", owner.radio.path]), /another program is using it; stop/);
    await expectRefusal(other.launch(["-I", owner.name]), /another wpand on this bus serves wpan0/);
    outputOf(await other.run("ip", "tuntap", "add", "mode", "tap", "taken"));
    await expectRefusal(other.launch(["-I", "taken"]), /taken.*in use.*-I/);
    expect(await owner.wpan.get("NCP:CCAThreshold")).toBe(-74);
  });

  test("no right to the TUN", async () => {
    const host = await (await openLab()).addHost();
    const args = ["-c", "/dev/null", "-s", host.radio.path, "-o", "Config:Daemon:StateDirectory", host.stateDirectory];
    await expectRefusal(host.spawn(["setpriv", "--bounding-set=-net_admin", ...WPAND, ...args]), /CAP_NET_ADMIN/);
  });

  test("no bus, or no right to its names", async () => {
    const lab = await openLab();
    const host = await lab.addHost();
    await lab.bus.stop();
    await expectRefusal(host.launch(), new RegExp(`no system bus at ${busAddress(lab.directory)}`));
    lab.bus = await startBus(lab.directory, false);
    await expectRefusal(host.launch(), /install the package's etc\/wpand-dbus.conf/);
  });

  test("a config file that is empty, or has a misspelt key", async () => {
    const lab = await openLab();
    const host = await lab.addHost();
    const file = join(lab.directory, "wpand.conf");
    writeFileSync(file, "");
    await expectRefusal(host.spawn([...WPAND, "-c", file]), /wpand.conf, which is empty/);
    writeFileSync(file, "# radio\nConfig:NCP:SoketPath /dev/ttyACM0\n");
    await expectRefusal(host.launch(["-c", file]), /wpand.conf, line 2: .* did you mean Config:NCP:SocketPath/);
  });
});

test("with the log format json, each line is an object, and holds no key", async () => {
  const host = await (await openLab()).addHost();
  const daemon = host.launch(["-d", "-o", "Config:Daemon:LogFormat", " JSON"]);
  await daemon.printed(/state: offline/);
  await host.ctlOutput("form", 'a"%s', "-k", KEY);
  const { stderr } = await daemon.stop();
  const lines = stderr
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line) as object);
  expect(new Set(lines.map((line) => Object.keys(line).join()))).toEqual(new Set(["level,time,msg"]));
  expect(lines).toContainEqual({
    level: "notice",
    time: expect.stringMatching(/^\d{4}-.*Z$/) as string,
    msg: "stopping",
  });
  expect(stderr.toLowerCase()).not.toContain(KEY);
});
