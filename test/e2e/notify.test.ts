import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { NETWORK, onEachNcp, openLab } from "../support/mesh.js";
import { NotifySocket } from "../support/notify-socket.js";
import { Unit } from "../support/unit.js";

onEachNcp("systemd's notifications", (options) => {
  test("READY does not wait for the radio, STATUS follows the state, and STOPPING comes last", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    const socket = new NotifySocket(join(lab.directory, "notify"));
    host.radio.isMute = true;
    host.launch([], { NOTIFY_SOCKET: socket.name, WATCHDOG_USEC: "1000000" });

    await expect.poll(() => socket.lines).toContain("READY=1");
    expect(await host.text("NCP:State")).toBe("uninitialized");
    await expect.poll(() => socket.status).toMatch(/^uninitialized.* \(no reply from .*tty-wpan0 at 115200 baud/);
    await expect.poll(() => socket.lines).toContain("WATCHDOG=1");

    host.radio.isMute = false;
    await expect.poll(() => socket.status).toBe("offline (no network yet; form or join one)");
    await host.ctlOutput("form", ...NETWORK);
    await expect.poll(() => socket.status).toBe('associated (leader in "test-net" on channel 15)');
    host.radio.unplug();
    await expect.poll(() => socket.status).toMatch(/^uninitialized \(cannot open .*plugged in/);

    expect((await host.daemon.stop()).status).toBe(0);
    expect(socket.lines.slice(-2)).toEqual(["STOPPING=1", "STATUS=stopping"]);
    expect(socket.lines.filter((line) => line === "READY=1")).toHaveLength(1);
  });
});

test("no child process inherits the variables", async () => {
  const lab = await openLab();
  const host = await lab.addHost();
  const socket = new NotifySocket(join(lab.directory, "notify"));
  const daemon = host.launch(["-s", "system:env >&2; echo listed >&2; exec sleep infinity"], {
    NOTIFY_SOCKET: socket.name,
    WATCHDOG_USEC: "60000000",
    WATCHDOG_PID: "1",
    KEPT: "yes",
  });
  await daemon.printed(/^listed$/m);
  const { stderr } = await daemon.stop();
  expect(stderr).toContain("KEPT=yes");
  expect(stderr).not.toMatch(/NOTIFY_SOCKET|WATCHDOG/);
});

test("a start that fails sends no READY, and the unit tries again unless the configuration is bad", async () => {
  const lab = await openLab();
  const host = await lab.addHost();
  const socket = new NotifySocket(join(lab.directory, "notify"));
  const final = Number(new Unit(readFileSync("etc/wpand@.service", "utf8")).value("RestartPreventExitStatus"));
  const statusWith = async (...args: string[]) =>
    (await host.launch(args, { NOTIFY_SOCKET: socket.name }).ended).status;
  expect(await statusWith("-b", "fast")).toBe(final);
  expect(await statusWith("-s", "")).toBe(final);
  expect([0, final]).not.toContain(await statusWith("-s", "/dev/ttyNone"));
  expect(socket.lines).toEqual([]);
});
