// What the daemon sets up on the host besides its interface: helpers, pins, the PID file and its own rights.
import { lstatSync, rmSync, writeFileSync } from "node:fs";
import type { Cancel } from "../../base/clock.js";
import { causeOf, WpanError } from "../../base/errors.js";
import { type ConfigKey, configValue } from "../../daemon/config.js";
import type { Daemon } from "../../daemon/daemon.js";
import { loadDnsClient } from "../../daemon/features/dns/dns.js";
import { retainNetwork } from "../../daemon/features/firmware/retain.js";
import { openPin } from "../../linux/pin.js";
import { adoptGroupsOf, becomeUser, enterChroot, handOver, hasRingThread } from "../../linux/privileges.js";
import { ShellHelper } from "../../linux/shell-helper.js";
import { isWpantund } from "../process-name.js";

function whenSet<T>({ config }: Daemon, key: ConfigKey, use: (value: string) => T): T | undefined {
  const value = configValue(config, key);
  return value === "" ? undefined : use(value);
}

export function connectHelpers(daemon: Daemon, cleanups: Cancel[]): void {
  const helper = (key: ConfigKey): ShellHelper | undefined =>
    whenSet(daemon, key, (command) => {
      const started = new ShellHelper(command);
      cleanups.push(() => started.close());
      return started;
    });
  daemon.power.usePins({
    reset: whenSet(daemon, "Config:NCP:HardResetPath", openPin),
    power: whenSet(daemon, "Config:NCP:PowerPath", openPin),
  });
  daemon.firmware.commands = {
    check: helper("Config:NCP:FirmwareCheckCommand"),
    upgrade: helper("Config:NCP:FirmwareUpgradeCommand"),
  };
  const retain = helper("Config:Daemon:NetworkRetainCommand");
  if (retain) retainNetwork(daemon.ncp, retain);
}

export function writePidFile(daemon: Daemon, cleanups: Cancel[]): void {
  whenSet(daemon, "Config:Daemon:PIDFile", (path) => {
    try {
      // People name /dev/null to mean none, and root could replace it.
      if (lstatSync(path, { throwIfNoEntry: false })?.isCharacterDevice()) return;
      rmSync(path, { force: true });
      writeFileSync(path, `${process.pid}\n`, { flag: "wx" });
    } catch (error) {
      const message = `cannot write the PID file ${path}: ${causeOf(error)}; name a writable place`;
      if (!isWpantund()) throw new WpanError("Failure", message);
      return daemon.ncp.log.warn(message);
    }
    cleanups.push(() => rmSync(path, { force: true }));
  });
}

export async function dropPrivileges(daemon: Daemon): Promise<void> {
  const { store, log } = daemon.ncp;
  // Load the DNS client now, since its file may be unreadable after the chroot or the change of user.
  for (const key of ["Config:Daemon:PrivDropToUser", "Config:Daemon:Chroot"] as const)
    await whenSet(daemon, key, loadDnsClient);
  const account = whenSet(daemon, "Config:Daemon:PrivDropToUser", adoptGroupsOf);
  if (account) handOver([store.directory, ...store.paths], account);
  if (account && hasRingThread())
    log.warn("an io_uring thread of this Node.js keeps root's rights; start wpand with UV_USE_IO_URING=0");
  whenSet(daemon, "Config:Daemon:Chroot", (directory) => {
    enterChroot(directory);
    store.directory = configValue(daemon.config, "Config:Daemon:StateDirectory");
  });
  if (account) becomeUser(account, daemon.borderRouter !== undefined);
}
