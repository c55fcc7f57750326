// What the daemon sets up on the host besides its interface: helpers, pins, the PID file and its own rights.
import { rmSync, writeFileSync } from "node:fs";
import type { Cancel } from "../../base/clock.js";
import { causeOf, WpanError } from "../../base/errors.js";
import { loadDnsClient } from "../../daemon/features/dns/dns.js";
import { retainNetwork } from "../../daemon/features/firmware/retain.js";
import { openPin } from "../../linux/pin.js";
import { adoptGroupsOf, becomeUser, enterChroot, handOver, hasRingThread } from "../../linux/privileges.js";
import { ShellHelper } from "../../linux/shell-helper.js";
import { type ConfigKey, configValue } from "../../daemon/properties/config.js";
import type { Context } from "../../daemon/properties/row.js";
import { isWpantund } from "./program.js";

function whenSet<T>({ config }: Context, key: ConfigKey, use: (value: string) => T): T | undefined {
  const value = configValue(config, key);
  return value === "" ? undefined : use(value);
}

export function connectHelpers(context: Context, cleanups: Cancel[]): void {
  const helper = (key: ConfigKey): ShellHelper | undefined =>
    whenSet(context, key, (command) => {
      const started = new ShellHelper(command);
      cleanups.push(() => started.close());
      return started;
    });
  context.power.usePins({
    reset: whenSet(context, "Config:NCP:HardResetPath", openPin),
    power: whenSet(context, "Config:NCP:PowerPath", openPin),
  });
  context.firmware.commands = {
    check: helper("Config:NCP:FirmwareCheckCommand"),
    upgrade: helper("Config:NCP:FirmwareUpgradeCommand"),
  };
  const retain = helper("Config:Daemon:NetworkRetainCommand");
  if (retain) retainNetwork(context.ncp, retain);
}

export function writePidFile(context: Context, cleanups: Cancel[]): void {
  whenSet(context, "Config:Daemon:PIDFile", (path) => {
    try {
      rmSync(path, { force: true });
      writeFileSync(path, `${process.pid}\n`, { flag: "wx" });
    } catch (error) {
      const message = `cannot write the PID file ${path}: ${causeOf(error)}; name a writable place`;
      if (!isWpantund()) throw new WpanError("Failure", message);
      return context.ncp.log.warn(message);
    }
    cleanups.push(() => rmSync(path, { force: true }));
  });
}

export async function dropPrivileges(context: Context): Promise<void> {
  const { store, log } = context.ncp;
  // Our own files may be out of reach afterwards.
  for (const key of ["Config:Daemon:PrivDropToUser", "Config:Daemon:Chroot"] as const)
    await whenSet(context, key, loadDnsClient);
  const account = whenSet(context, "Config:Daemon:PrivDropToUser", adoptGroupsOf);
  if (account) handOver([store.directory, ...store.paths], account);
  if (account && hasRingThread())
    log.warn("an io_uring thread of this Node.js keeps root's rights; start wpand with UV_USE_IO_URING=0");
  whenSet(context, "Config:Daemon:Chroot", (directory) => {
    enterChroot(directory);
    store.directory = configValue(context.config, "Config:Daemon:StateDirectory");
  });
  if (account) becomeUser(account, context.borderRouter !== undefined);
}
