// Makes the daemon's parts from its settings. Nothing is opened or changed here, so bad input stops it early.
import { join } from "node:path";
import type { RestServer } from "../../adapters/otbr-rest/server.js";
import { checkInterfaceName } from "../../api/names.js";
import { systemClock } from "../../base/clock.js";
import { invalid } from "../../base/errors.js";
import type { LogMask } from "../../base/log-mask.js";
import type { Logger } from "../../base/log.js";
import { parseChoice, parseInteger } from "../../base/parse.js";
import { quoted } from "../../base/text.js";
import { type ConfigKey, configValue, isConfigKey } from "../../daemon/config.js";
import { Daemon } from "../../daemon/daemon.js";
import { checkLanName } from "../../daemon/features/backbone/backbone.js";
import { createNcp } from "../../daemon/ncp/create.js";
import { Store } from "../../daemon/ncp/store.js";
import { parseBaud, parseEndpoint } from "../../radio/link/endpoint.js";
import { Link } from "../../radio/link/link.js";
import { configure, type Deferred } from "./configure.js";
import { readConfig, type Setting } from "./settings.js";
import { transportFor } from "./transport.js";

export interface Assembly {
  daemon: Daemon;
  link: Link;
  rest: RestServer | undefined;
  /** Settings that can be made or checked only once the NCP answers. */
  deferred: Deferred[];
}

function checkDirectory(path: string): void {
  if (/^(\s*$|[~$])/.test(path))
    throw invalid(`${quoted(path)} would put the state in the working directory; give the full path, with no ~ or $`);
}

export async function assemble(
  settings: Setting[],
  file: string | undefined,
  logMask: LogMask,
  log: Logger,
): Promise<Assembly> {
  const config = new Map(
    settings.filter(({ row }) => isConfigKey(row.name)).map(({ row, value }) => [row.name, value]),
  );
  const read = <T>(key: ConfigKey, parse: (value: string) => T): T => readConfig(settings, key, parse);

  const name = read("Config:TUN:InterfaceName", (value) => checkInterfaceName(value.trim()));
  const lan = read("Config:BorderRouter:InfraInterface", (value) => checkLanName(value.trim(), name));
  const agentPort = read("Config:BorderRouter:AgentPort", (value) => parseInteger(value, 0, 0xffff));
  const baud = read("Config:NCP:SocketBaud", parseBaud);
  read("Config:NCP:DriverName", (value) => parseChoice(value, [["spinel", "spinel", "default"]]));
  if (configValue(config, "Config:NCP:SocketPath").trim() === "") {
    const where =
      file === undefined ? "a config file" : `${file}, which ${settings.length === 0 ? "is empty" : "lacks it"}`;
    throw invalid(`no NCP is named; give -s PATH (or -s sim: to try it out), or set Config:NCP:SocketPath in ${where}`);
  }
  const endpoint = read("Config:NCP:SocketPath", (value) => parseEndpoint(value, baud));
  const directory = join(
    configValue(config, "Config:Daemon:Chroot"),
    configValue(config, "Config:Daemon:StateDirectory"),
  );

  const store = new Store(directory, name, log);
  store.load();
  // Earlier versions took such a path as relative to the working directory. Accept it if a network is stored there.
  if (store.wanted.dataset.length === 0) read("Config:Daemon:StateDirectory", checkDirectory);
  const link = new Link(transportFor(endpoint, directory, name, lan !== ""), systemClock);
  const loaded = lan === "" ? undefined : await import("../../daemon/border-router/border-router.js");
  const daemon = new Daemon(createNcp(link, store, systemClock, log), name, {
    config,
    logMask,
    makeBorderRouter: loaded && ((parts) => new loaded.BorderRouter(parts, lan, agentPort)),
  });
  const deferred = settings
    .filter(({ row }) => !isConfigKey(row.name))
    .flatMap((setting) => configure(daemon, setting));
  const hasRest = configValue(config, "Config:REST:Listen").trim() !== "";
  const rest = hasRest ? (await import("./rest.js")).createRestServer(daemon, settings) : undefined;
  return { daemon, link, rest, deferred };
}
