// Puts the daemon's own interfaces and its adapters on the system bus.
import { NameFlag, RequestNameReply } from "dbus-next";
import { OtbrAdapter } from "../../adapters/otbr-dbus/adapter.js";
import { WpantundAdapter } from "../../adapters/wpantund/adapter.js";
import {
  BASE_NAME,
  BASE_PATH,
  busNameOf,
  CONTROL_INTERFACE,
  INSTALL_POLICY,
  LEGACY_NAME,
  pathOf,
} from "../../api/names.js";
import { hasCode, WpanError } from "../../base/errors.js";
import { configValue } from "../../daemon/config.js";
import { Control } from "../../daemon/control/control.js";
import type { Daemon } from "../../daemon/daemon.js";
import type { Bus } from "../../dbus/bus.js";
import type { ServedApi } from "../../dbus/serve.js";
import { BusService, type Publication } from "../../dbus/service.js";
import { serveObjectManager, serveProperties } from "../../dbus/standard.js";

/** The users whom the bus policy lets own our names. None means that the daemon stays root. */
const NAME_OWNERS = ["", "root", "wpand"];

async function claim(bus: Bus, name: string, flags: number = 0): Promise<boolean> {
  try {
    return (await bus.ask<number>("RequestName", "su", name, flags)) === RequestNameReply.PRIMARY_OWNER;
  } catch (error) {
    if (!hasCode(error, "AccessDenied")) throw error;
    throw new WpanError("AccessDenied", `the bus does not let this user own ${name}; ${INSTALL_POLICY}`);
  }
}

/** Daemons queue for the names that they share, and the next takes over when one stops. */
async function claimNames(bus: Bus, interfaceName: string): Promise<void> {
  // First, since the bus policy admits calls by this name.
  await claim(bus, BASE_NAME);
  if (!(await claim(bus, busNameOf(interfaceName), NameFlag.DO_NOT_QUEUE))) {
    const remedy = "stop it, or choose another name with -I";
    throw new WpanError("Already", `another wpand on this bus serves ${interfaceName}; ${remedy}`);
  }
  await claim(bus, LEGACY_NAME);
}

export function createBusService(daemon: Daemon): BusService {
  const { name, config } = daemon;
  const control = new Control(daemon);
  const wpantund = new WpantundAdapter(daemon, control);
  const objects = new Map<string, ServedApi[]>(wpantund.objects);
  const apis = [...(objects.get(pathOf(name)) ?? []), control.api, ...daemon.serveApis()];
  objects.set(pathOf(name), [...apis, serveProperties(apis)]);
  objects.get(BASE_PATH)?.push(serveObjectManager(pathOf(name), apis));
  const otbr = new OtbrAdapter(daemon);
  objects.set(otbr.path, otbr.apis);
  const publication: Publication = {
    objects,
    progressInterface: CONTROL_INTERFACE,
    needsRootToReconnect:
      configValue(config, "Config:Daemon:Chroot") !== "" ||
      !NAME_OWNERS.includes(configValue(config, "Config:Daemon:PrivDropToUser")),
    async claim(bus, access) {
      await wpantund.follow(bus, access);
      await claimNames(bus, name);
      await otbr.claim(bus);
    },
    onPresence(isPresent) {
      wpantund.presence.emit(isPresent ? "InterfaceAdded" : "InterfaceRemoved");
      otbr.setPresent(isPresent);
    },
  };
  return new BusService(publication, daemon.clock, daemon.log);
}
