// -u and the chroot.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startBus } from "../../scripts/lab/bus.js";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { leaderOf, NETWORK, onEachNcp, openLab } from "../support/mesh.js";
import { credentialsOfThreads, hasOtherUsers, NOBODY, NOBODY_CREDENTIALS } from "../support/users.js";

/** What Debian 13's build of Node.js does. */
const WITHOUT_SETUID = `for (const name of ["setuid", "seteuid", "setgid", "setegid", "setgroups", "initgroups"])
  process[name] = () => { throw new Error(name + "() disabled: io_uring may be enabled. See CVE-2024-22017."); };`;

function childrenOf(pid: number): number[] {
  const listed = readdirSync(`/proc/${pid}/task`).map((id) => readFileSync(`/proc/${pid}/task/${id}/children`, "utf8"));
  return listed.join("").match(/\d+/g)?.map(Number) ?? [];
}

function hasEnded(pid: number) {
  try {
    return /^State:\sZ/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
  } catch {
    return true;
  }
}

async function expectBackAfterRestart(lab: Lab, host: Host) {
  const before = host.daemon.stderr.length;
  await lab.bus.stop("SIGKILL");
  lab.bus = await startBus(lab.directory);
  await expect.poll(() => host.daemon.stderr.slice(before)).toContain("the system bus is back");
  const names = await host.shell(
    "dbus-send --system --print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.ListNames",
  );
  for (const name of ["org.wpantund", "org.wpantund.wpan0", "com.nestlabs.WPANTunnelDriver"])
    expect(names).toContain(`"${name}"`);
  expect(await host.ctlOutput("status")).toContain('"associated"');
}

describe.runIf(hasOtherUsers)("giving up root", () => {
  onEachNcp("-u nobody", (options) => {
    test("changes every thread without process.setuid, and the names return after each restart of the bus", async () => {
      const lab = await openLab(options);
      const host = await lab.addHost();
      const preload = join(lab.directory, "without-setuid.cjs");
      writeFileSync(preload, WITHOUT_SETUID);
      await host.launch(["-u", "nobody"], { NODE_OPTIONS: `--require=${preload}` }).printed(/state: offline/);
      await host.ctlOutput("form", ...NETWORK);
      await expectBackAfterRestart(lab, host);
      await expectBackAfterRestart(lab, host);
      expect(credentialsOfThreads(host.daemon)).toEqual([NOBODY_CREDENTIALS]);
    });
  });

  test("the names return in a chroot too, and a user may be named by number", async () => {
    const lab = await openLab();
    const host = await leaderOf(lab, "-u", String(NOBODY), "-o", "Config:Daemon:Chroot", join(lab.directory, "root"));
    await expectBackAfterRestart(lab, host);
    expect(credentialsOfThreads(host.daemon)).toEqual([NOBODY_CREDENTIALS]);
  });

  test("no process of root's outlives a daemon that is killed while the bus is away", async () => {
    const lab = await openLab();
    const { daemon } = await lab.startHost("-u", "nobody");
    const [shell] = childrenOf(daemon.child.pid!) as [number];
    await lab.bus.stop("SIGKILL");
    await expect.poll(() => childrenOf(shell)).toHaveLength(1);
    const helpers = [shell, ...childrenOf(shell)];
    await daemon.stop("SIGKILL");
    await expect.poll(() => helpers.every(hasEnded)).toBe(true);
  });
});
