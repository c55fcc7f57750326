// Makes the HTTP server from its settings. Loaded only when it is switched on.
import { statSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import {
  parseHostNames,
  parseListenAddress,
  parseTrustedAddresses,
  readPassword,
} from "../../adapters/otbr-rest/options.js";
import { otbrRoutes } from "../../adapters/otbr-rest/routes.js";
import { RestServer } from "../../adapters/otbr-rest/server.js";
import { webRoutes } from "../../adapters/web/routes.js";
import { invalid } from "../../base/errors.js";
import { parseBoolean } from "../../base/parse.js";
import type { Daemon } from "../../daemon/daemon.js";
import { readConfig, type Setting } from "./settings.js";

const READABLE_BY_ALL = 0o004;

export function createRestServer(daemon: Daemon, settings: Setting[]): RestServer {
  const listen = readConfig(settings, "Config:REST:Listen", parseListenAddress);
  const trustedAddresses = readConfig(settings, "Config:REST:TrustedAddresses", parseTrustedAddresses);
  const hostNames = readConfig(settings, "Config:REST:HostNames", parseHostNames);
  const password = readConfig(settings, "Config:REST:PasswordFile", (path) => {
    if (path === "") return undefined;
    const found = readPassword(path);
    if (statSync(path).mode & READABLE_BY_ALL)
      daemon.log.warn(`every user can read the password in ${path}; give it the group wpand and the mode 640`);
    return found;
  });
  const alwaysAskPassword = readConfig(settings, "Config:REST:AlwaysAskPassword", (value) => {
    const isOn = parseBoolean(value);
    if (isOn && password === undefined) throw invalid("there is no password; set Config:REST:PasswordFile too");
    return isOn;
  });
  // Each connection leaves some 12 KiB of garbage in the old generation, and V8 would let 40 MiB of it pile up.
  setFlagsFromString("--optimize-for-size");
  const routes = [...otbrRoutes(daemon), ...webRoutes(daemon)];
  return new RestServer(routes, { listen, trustedAddresses, hostNames, password, alwaysAskPassword }, daemon);
}
