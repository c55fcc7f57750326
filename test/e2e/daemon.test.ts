import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectPings, KEY, leaderOf, NETWORK, onEachNcp, onFirmware, openLab } from "../support/mesh.js";
import { hasOtherUsers, NOBODY } from "../support/users.js";

const contentOf = (path: string) => (existsSync(path) ? readFileSync(path, "utf8") : "");

test("SIGTERM removes the interface and the PID file, and exits 0", async () => {
  const lab = await openLab();
  const pidFile = join(lab.directory, "pid");
  const host = await lab.startHost("-o", "Config:Daemon:PIDFile", pidFile);
  expect(Number(contentOf(pidFile))).toBe(host.daemon.child.pid);
  expect(await host.daemon.stop()).toMatchObject({ status: 0 });
  expect(existsSync(pidFile)).toBe(false);
  expect((await host.run("ip", "link")).stdout).not.toContain(host.name);
});

test("a device that is named as the PID file is left as it is", async ({ skip }) => {
  const lab = await openLab();
  const [host, device] = [await lab.addHost(), join(lab.directory, "null")];
  if ((await host.run("mknod", device, "c", "1", "3")).status !== 0) skip("this user may not make a device");
  await host.start("-o", "Config:Daemon:PIDFile", device);
  await host.daemon.stop();
  expect(statSync(device).isCharacterDevice()).toBe(true);
});

test.for([
  ["--other 0", "SCHED_BATCH"],
  ["--rr 1", "SCHED_RR"],
] as const)("started with chrt %s, it runs as %s", async ([given, policy], { skip }) => {
  const host = await (await openLab()).addHost();
  const chrt = ["chrt", ...given.split(" ")];
  if ((await host.run(...chrt, "true")).status !== 0) skip("this user may not choose that policy");
  const daemon = host.spawn([...chrt, ...host.daemonCommand()]);
  await daemon.printed(/serves wpan0/);
  expect(await host.shell(`chrt --pid ${daemon.child.pid!}`)).toContain(policy);
});

onEachNcp("a config file", (options) => {
  test.each(["utf8", "utf16le"] as const)("from Windows, in %s, reads as a clean one", async (encoding) => {
    const lab = await openLab(options);
    const file = join(lab.directory, "wpantund.conf");
    writeFileSync(file, '\ufeff# Radio\r\nthread:childtimeout 300\r\nNetwork:Name "a b" # for form\r\n', encoding);
    const host = await lab.startHost("-c", file);
    await host.wpan.form();
    expect([await host.wpan.get("Thread:ChildTimeout"), await host.wpan.get("Network:Name")]).toEqual([300, "a b"]);
  });
});

test("serial: takes line settings", async () => {
  const host = await (await openLab()).addHost();
  await host.start("-s", `serial:${host.radio.path},raw,b460800,crtscts=1`);
  expect((await host.run("stty", "-F", host.radio.path, "-a")).stdout).toMatch(/speed 460800 baud[^]* crtscts/);
});

test("daemons on sim: hear each other", async () => {
  const lab = await openLab();
  const socket = ["-s", `sim:${join(lab.directory, "air")}`];
  const [leader, child] = await Promise.all([leaderOf(lab, ...socket), lab.startHost(...socket)]);
  await child.ctlOutput("join", ...NETWORK);
  await expectPings(leader, child);
});

onFirmware("a system: command", (options) => {
  test("runs the firmware", async () => {
    const lab = await openLab();
    const host = await leaderOf(lab, "-s", `system:cd ${lab.directory} && exec ${options.firmware} 1`);
    expect(await host.text("NCP:Version")).toMatch(/^OPENTHREAD/);
  });
});

test("a system: command that fails is reported and tried again", async () => {
  const lab = await openLab();
  const starts = join(lab.directory, "starts");
  const daemon = (await lab.addHost()).launch(["-s", `system:echo start >>${starts}; exit 3`]);
  await expect.poll(() => contentOf(starts)).toContain("start\nstart\n");
  await daemon.printed(/status 3/);
});

test("a system: command that hangs and ignores SIGTERM is ended all the same", async () => {
  const lab = await openLab();
  const pids = join(lab.directory, "pids");
  const command = `test -e ${pids} && exit; trap '' TERM; echo $$ >${pids}; exec sleep 600 <&- >&- 2>&-`;
  (await lab.addHost()).launch(["-s", `system-socketpair:${command}`]);
  await expect.poll(() => contentOf(pids)).toMatch(/^\d+\n/);
  await expect.poll(() => existsSync(`/proc/${parseInt(contentOf(pids))}`)).toBe(false);
});

test("the fullest log holds no key, and a caller's text stays on its line", async () => {
  const host = await (await openLab()).startHost("-d");
  await host.ctlOutput("form", "log", "-k", KEY);
  await host.ctl("set", "a\nb\x1b[31m", "1");
  await host.ctlOutput("get", "-a");
  await host.ctl("set", "Network:Key", `${KEY}0`);
  const { stderr } = await host.daemon.stop();
  expect(stderr).toContain("to NCP");
  expect(stderr.toLowerCase().replace(/\W/g, "")).not.toContain(KEY);
  expect(stderr).toMatch(/^(\d{4}-.* (error|warn|notice|info|debug) .*\n)+$/);
});

test("the syslog mask chooses what is logged", async () => {
  const host = await (await openLab()).startHost();
  await host.wpan.set("Daemon:SyslogMask", "all -notice");
  await host.wpan.form({ networkName: "quiet" });
  const { stderr } = await host.daemon.stop();
  expect(stderr).toContain("debug ");
  expect(stderr).not.toContain("state: associated");
});

test.runIf(hasOtherUsers)("it drops its privileges, and still manages addresses and state", async () => {
  const host = await leaderOf(await openLab(), "-u", "nobody");
  expect(contentOf(`/proc/${host.daemon.child.pid!}/status`)).toMatch(new RegExp(`^Uid:(\\s+${NOBODY}){4}$`, "m"));
  await expect
    .poll(async () => (await host.run("ip", "address")).stdout)
    .toContain(await host.text("IPv6:MeshLocalAddress"));
  expect(contentOf(join(host.stateDirectory, "wpan0.json"))).toContain(KEY);
});

test.runIf(hasOtherUsers)("in a chroot, the state is inside it, and code that loads on demand is there", async () => {
  const lab = await openLab();
  const root = join(lab.directory, "root");
  const host = await leaderOf(lab, "-u", "nobody", "-o", "Config:Daemon:Chroot", root);
  expect(contentOf(join(root, host.stateDirectory, "wpan0.json"))).toContain(KEY);
  const unanswered = host.wpan.dns.resolveAddress("a.example", { server: "::1", attempts: 1, timeoutMs: 100 });
  await expect(unanswered).rejects.toThrow(/::1/);
});

test("host sleep is allowed only while the daemon is idle", async () => {
  const host = await (await openLab()).startHost();
  const reports: unknown[] = [];
  await host.wpan.onPropertyChanged((name, value) => name === "Daemon:ReadyForHostSleep" && reports.push(value));
  await host.wpan.form({ networkName: "busy" });
  await expect.poll(() => reports.at(-1)).toBe(true);
  reports.length = 0;
  await host.wpan.leave();
  await expect.poll(() => [reports[0], reports.at(-1)]).toEqual([false, true]);
});

test("the retain command is told to recall, save and erase", async () => {
  const lab = await openLab();
  const calls = join(lab.directory, "calls");
  const host = await leaderOf(lab, "-o", "Config:Daemon:NetworkRetainCommand", `echo >>${calls}`);
  await host.wpan.leave();
  await expect.poll(() => contentOf(calls)).toBe("R\nS\nE\n");
});

test("the firmware is upgraded once when the check command asks for it", async () => {
  const lab = await openLab();
  const calls = join(lab.directory, "calls");
  const host = await lab.addHost();
  host.launch([
    ...["-o", "Daemon:AutoFirmwareUpdate", "true"],
    ...["-o", "Config:NCP:FirmwareCheckCommand", `echo >>${calls} check`],
    ...["-o", "Config:NCP:FirmwareUpgradeCommand", `echo >>${calls} upgrade`],
  ]);
  await host.daemon.printed(/upgrade command succeeded[^]*state: offline/);
  expect(contentOf(calls)).toBe("check wpand simulated NCP\nupgrade\n");
});

test("the reset line is pulsed when the NCP ignores a reset", async () => {
  const lab = await openLab();
  const levels = join(lab.directory, "levels");
  const host = await lab.startHost("-o", "Config:NCP:HardResetPath", `system:cat >${levels}`);
  host.radio.isMute = true;
  const reset = host.wpan.reset();
  await expect.poll(() => contentOf(levels)).toContain("0\n1\n");
  host.radio.isMute = false;
  await reset;
  expect(await host.text("NCP:State")).toBe("offline");
});

test("disabling the interface cuts the NCP's power, and enabling it resumes the network", async () => {
  const lab = await openLab();
  const level = join(lab.directory, "level");
  writeFileSync(level, "");
  const host = await leaderOf(lab, "-o", "Config:NCP:PowerPath", level);
  await host.wpan.set("Daemon:Enabled", false);
  await host.reaches("offline:deep-sleep");
  await expect.poll(() => contentOf(level)).toBe("0\n");
  await expect(host.wpan.attach()).rejects.toMatchObject({ code: "Disabled" });
  await host.wpan.set("Daemon:Enabled", true);
  await host.reaches("associated");
  expect(contentOf(level)).toBe("1\n");
});
