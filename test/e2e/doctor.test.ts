import { execFileSync } from "node:child_process";
import { closeSync, mkdtempSync, rmSync } from "node:fs";
import { release, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { busAddress, startBus } from "../../scripts/lab/bus.js";
import { type Host, WPANCTL } from "../../scripts/lab/host.js";
import { Program } from "../../scripts/lab/process.js";
import { type ChipMaker, firmwareChip, Radio, simulatedChip } from "../../scripts/lab/radio.js";
import type { Report } from "../../src/doctor/report.js";
import { openDevice } from "../../src/linux/descriptor.js";
import { libc } from "../../src/linux/libc.js";
import { HdlcDecoder } from "../../src/radio/hdlc/decoder.js";
import { LocalMedium } from "../../src/radio/sim/medium.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command, decodeFrame } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { chipOf } from "../support/datasets.js";
import { scratchDirectory } from "../support/directory.js";
import { borderRouterOf } from "../support/lan.js";
import { KEY, leaderOf, onEachNcp, openLab } from "../support/mesh.js";
import { AS_NOBODY, hasOtherUsers } from "../support/users.js";

const TCGETS2 = 0x802c542a;
const TIOCEXCL = 0x540c;
const CRTSCTS = 0x80000000;

async function reportOf(ran: Promise<{ status: number | null; stdout: string }>) {
  const { status, stdout } = await ran;
  const report = JSON.parse(stdout) as Report;
  expect(status, stdout).toBe(report.ok ? 0 : 1);
  const said = (verdict: string) =>
    report.findings
      .filter((finding) => finding.verdict === verdict)
      .map(({ message, remedy = "" }) => `${message} => ${remedy}`)
      .join("\n");
  return { ...report, problems: said("problem"), warnings: said("warning") };
}

const doctorOf = (host: Host, ...args: string[]) => reportOf(host.ctl("doctor", "--json", ...args));

/** Runs with a bus of its choice, or with none. */
function doctorOn(directory: string, ...args: string[]) {
  const env = { DBUS_SYSTEM_BUS_ADDRESS: busAddress(directory) };
  return reportOf(new Program([...WPANCTL, "doctor", "--json", ...args], env).ended);
}

function lineOf(path: string) {
  const [fd, termios] = [openDevice(path), Buffer.alloc(44)];
  libc.ioctl(fd, TCGETS2, termios);
  closeSync(fd);
  return { baud: termios.readUInt32LE(40), crtscts: (termios.readUInt32LE(8) & CRTSCTS) !== 0 };
}

/** A radio whose chip hears only what `hears` lets through. The caller closes it. */
function radioIn(directory: string, makeChip: ChipMaker, hears: (path: string) => boolean = () => true) {
  const path = join(directory, "tty");
  const heard: Buffer[] = [];
  const radio = new Radio(path, (output) => {
    const chip = makeChip(output);
    return { close: () => chip.close(), receive: (bytes) => heard.push(bytes) && hears(path) && chip.receive(bytes) };
  });
  return { radio, path, heard };
}

const simulated = () => simulatedChip("one", new LocalMedium());

onEachNcp("doctor", (options) => {
  test("finds nothing wrong with a leader, and gives the versions and no secret", async () => {
    const host = await leaderOf(await openLab(options));
    const report = await doctorOf(host);
    expect(report).toMatchObject({ ok: true, warnings: "", counters: { badFcs: 0 } });
    expect(report.versions).toMatchObject({
      wpand: await host.text("Daemon:Version"),
      firmware: await host.text("NCP:Version"),
      node: process.version,
    });
    const { status, stdout } = await host.run(...(hasOtherUsers ? AS_NOBODY : []), ...WPANCTL, "doctor");
    expect([status, stdout]).toEqual([0, expect.stringContaining(release())]);
    expect(stdout).toMatch(/attached as leader on channel 15.*No problems found/s);
    expect(stdout + JSON.stringify(report)).not.toMatch(new RegExp(`${KEY}|test-net`, "i"));
  });

  test("probes with reads alone, leaves the port as it was, and gives a command that works", async () => {
    const host = await leaderOf(await openLab(options));
    expect(await doctorOf(host, host.radio.path)).toMatchObject({ ok: true, counters: { unexpectedReplies: 0 } });
    await host.daemon.stop();
    execFileSync("stty", ["-F", host.radio.path, "9600"]);
    const commands = new Set<number>();
    const decoder = new HdlcDecoder(
      (bytes, length) => commands.add(decodeFrame(bytes.subarray(0, length)).command),
      () => commands.add(-1),
    );
    const receive = host.radio.chip.receive.bind(host.radio.chip);
    host.radio.chip.receive = (bytes) => {
      decoder.push(bytes);
      receive(bytes);
    };
    const command = (await host.ctlOutput("doctor", host.radio.path)).trim().split("\n").at(-1)!;
    expect([...commands]).toEqual([Command.get]);
    expect(lineOf(host.radio.path).baud).toBe(9600);
    expect(command).toBe(`wpand -s serial:${host.radio.path},raw,b115200,crtscts=0`);
    await host.start(...command.split(" ").slice(1));
    await host.reaches("associated");
  });
});

describe("doctor, with a daemon", () => {
  test("tells of noise, a disabled interface, and a radio that has gone", async () => {
    const host = await (await openLab()).startHost();
    expect(await doctorOf(host)).toMatchObject({ ok: true, warnings: expect.stringContaining("wpanctl form") as "" });
    host.radio.sendToHost(Buffer.from("noise~".repeat(10)));
    await expect.poll(async () => (await doctorOf(host)).warnings).toMatch(/10 frames were corrupt.*baud rate/);
    await host.wpan.set("Daemon:Enabled", false);
    expect((await doctorOf(host)).problems).toContain("set Daemon:Enabled true");
    await host.wpan.set("Daemon:Enabled", true);
    host.radio.unplug();
    await host.daemon.printed(/no such device/);
    const report = await doctorOf(host);
    expect(report.problems).toMatch(/no such device => check that the radio is plugged in/);
    expect(report.ports).toBeDefined();
  });

  test("tells of RCP firmware, with the daemon and without", async () => {
    const host = await (await openLab()).addHost();
    chipOf(host).registers.set(P.capabilities, [Capability.CONFIG_RADIO]);
    await host.launch().printed(/RCP firmware/);
    expect((await doctorOf(host)).problems).toMatch(/RCP firmware.* => flash an NCP build/);
    await host.daemon.stop();
    const report = await doctorOf(host, host.radio.path);
    expect(report.problems).toMatch(/115200 baud.*RCP firmware.* => flash an NCP build/);
    expect(report.problems).toContain(resolve("docs/firmware.md"));
    expect(report.command).toBeUndefined();
  });

  test("keeps the arguments of a command to itself", async () => {
    const host = await (await openLab()).addHost();
    await host.launch(["-s", "system:PASS=hunter2 false --password hunter2"]).printed(/lost the command/);
    const report = await doctorOf(host);
    expect(report.problems).toContain('"false ..."');
    expect(JSON.stringify(report)).not.toContain("hunter2");
  });

  test("says what the border router lacks", async () => {
    const { router } = await borderRouterOf(await openLab({ hasBorderRouting: true }));
    const routing = async () => (await doctorOf(router)).findings.find(({ subject }) => subject === "border router");
    await expect.poll(routing).toMatchObject({ verdict: "ok", message: "it routes between the mesh and eth0" });
    await router.shell("echo 0 > /proc/sys/net/ipv6/conf/all/forwarding");
    await expect
      .poll(async () => (await doctorOf(router)).problems)
      .toMatch(/nothing is routed.*routing is off: .*sysctl net.ipv6.conf.all.forwarding=1/s);
  });
});

describe("doctor, with no daemon", () => {
  test("says so, names the others, and refuses what is no serial port", async () => {
    const lab = await openLab();
    const [first, second] = [await lab.addHost(), await lab.addHost()];
    const report = await doctorOf(first);
    expect(report.problems).toMatch(/^no wpand serves wpan0 => run "wpand -s PORT".*$/);
    expect(report.ports).toBeDefined();
    await second.start();
    expect((await doctorOf(first)).problems).toContain("wpanctl -I wpan1 doctor");
    expect((await doctorOf(first, second.radio.path)).problems).toMatch(/in use by .*\(\d+\), and was left alone/);
    expect((await doctorOf(first, join(lab.directory, "none"))).problems).toContain("no such device");
    expect((await doctorOf(first, join(lab.directory, "bus.conf"))).problems).toContain("not a serial port");
    expect((await first.ctl("doctor", "system:true")).status).toBe(2);
  });

  test("tells a missing bus from a missing policy", async () => {
    const directory = scratchDirectory();
    expect((await doctorOn(directory)).problems).toMatch(/no system bus at .* => start D-Bus/);
    const bus = await startBus(directory, false);
    onTestFinished(async () => void (await bus.stop("SIGKILL")));
    expect((await doctorOn(directory)).problems).toMatch(/no policy .* => .*install .*wpand-dbus.conf/);
  });

  test("writes nothing to a port that is locked or exclusive", async () => {
    const directory = scratchDirectory();
    const { radio, path, heard } = radioIn(directory, simulated());
    onTestFinished(() => radio.close());
    const before = lineOf(path);
    const locker = new Program(["flock", "--no-fork", path, "sh", "-c", "echo ready; exec sleep infinity"]);
    await locker.printed(/ready/);
    const { problems } = await doctorOn(directory, path).finally(() => locker.stop("SIGKILL"));
    expect(problems).toContain(`in use by sleep (${locker.child.pid!})`);
    expect(lineOf(path)).toEqual(before);
    const fd = openDevice(path);
    libc.ioctl(fd, TIOCEXCL, Buffer.alloc(1));
    closeSync(fd);
    expect((await doctorOn(directory, path)).problems).toContain("another program is using it");
    expect(heard).toEqual([]);
  });
});

// These mostly wait for replies that never come.
describe.concurrent("doctor, on a port", () => {
  async function probed(makeChip: ChipMaker, hears?: (path: string) => boolean) {
    const directory = mkdtempSync(join(tmpdir(), "wpand-"));
    const { radio, path } = radioIn(directory, makeChip, hears);
    return doctorOn(directory, path).finally(() => {
      radio.close();
      rmSync(directory, { recursive: true });
    });
  }

  test.for([
    { baud: 460_800, crtscts: true },
    { baud: 1_000_000, crtscts: false },
  ])("finds the one setting at which the chip answers: %o", async (setting, { expect }) => {
    const report = await probed(simulated(), (path) => isDeepStrictEqual(lineOf(path), setting));
    expect(report.command).toMatch(new RegExp(`,raw,b${setting.baud},crtscts=${Number(setting.crtscts)}$`));
    expect(report.versions.firmware).toBe("wpand simulated NCP");
  });

  test("tells silence", async ({ expect }) => {
    expect((await probed(simulated(), () => false)).problems).toMatch(/is silent at 38400, .* => check its power/);
  });

  test("tells other firmware, such as a command line that echoes", async ({ expect }) => {
    const { problems } = await probed((output) => ({ receive: output, close: () => undefined }));
    expect(problems).toMatch(/sent \d+ bytes, but no Spinel reply/);
  });

  test.runIf(process.env.OT_RCP)("tells OpenThread's RCP", async ({ expect }) => {
    const { problems, versions } = await probed(firmwareChip([process.env.OT_RCP!, "9"], tmpdir()));
    expect([problems, versions.firmware]).toEqual([
      expect.stringContaining("RCP"),
      expect.stringMatching(/OPENTHREAD/),
    ]);
  });
});
