import { sleep } from "../../base/async.js";
import { type Cancel, systemClock } from "../../base/clock.js";
import { hasCode, messageOf, WpanError } from "../../base/errors.js";
import { LogMask } from "../../base/log-mask.js";
import { type Logger, rateLimited } from "../../base/log.js";
import { VERSION } from "../../base/package.js";
import { parseChoice } from "../../base/parse.js";
import { plural, printable } from "../../base/text.js";
import { Topic } from "../../base/topic.js";
import { removeLeftovers } from "../../linux/leftovers.js";
import { stopPreempting } from "../../linux/scheduling.js";
import { isWpantund, nameProcess } from "../process-name.js";
import { assemble, type Assembly } from "./assemble.js";
import { createBusService } from "./bus.js";
import { applyDeferred } from "./configure.js";
import { connectHelpers, dropPrivileges, writePidFile } from "./host.js";
import { createLogger, LOG_FORMATS, LogDestination } from "./logger.js";
import { logMilestones } from "./milestones.js";
import { Notifier } from "./notifier.js";
import { parseCommandLine, passOver, readConfig, readSettings, USAGE } from "./settings.js";

/** How long the NCP gets to withdraw what it has advertised. */
const WITHDRAWAL_MS = 2000;
const EXIT_FAILURE = 1;
const EXIT_BAD_INPUT = 2;
/** As wpantund's. */
const EXIT_ON_SIGNAL = { SIGTERM: 0, SIGINT: 130, SIGHUP: 129 };

/** Removes what a killed daemon has left. Call it with the TUN open: no other daemon then serves that name. */
function clearHost(interfaceName: string, log: Logger): void {
  try {
    const count = removeLeftovers(interfaceName);
    if (count > 0) log.notice(`removed ${plural(count, "leftover")} of a daemon that was killed`);
  } catch (error) {
    log.info(`cannot look for what a killed daemon has left: ${messageOf(error)}`);
  }
}

/** Opens everything before the first request to the NCP, so that a failure here leaves the NCP undisturbed. */
async function open({ daemon, link, rest }: Assembly, cleanups: Cancel[]): Promise<void> {
  stopPreempting();
  daemon.tunnel.open();
  cleanups.push(() => daemon.tunnel.close());
  clearHost(daemon.tunnel.name, daemon.ncp.log);
  daemon.ncp.store.prepareDirectory();
  await link.open();
  cleanups.push(() => link.close());
  const service = createBusService(daemon);
  cleanups.push(() => service.stop());
  await service.start();
  if (rest) {
    cleanups.push(() => rest.close());
    daemon.log.notice(`serving the REST API at ${await rest.listen()}`);
  }
  connectHelpers(daemon, cleanups);
  writePidFile(daemon, cleanups);
  await dropPrivileges(daemon);
}

async function serve(assembly: Assembly, log: Logger): Promise<number> {
  const { daemon, link, deferred } = assembly;
  const { ncp } = daemon;
  const cleanups: Cancel[] = [];
  const notifier = new Notifier(ncp);
  const exitStatus = new Promise<number>((resolve) => {
    // A signal may come twice, as from timeout(1), and the second must not cut the clean-up short.
    for (const [signal, status] of Object.entries(EXIT_ON_SIGNAL)) process.on(signal, () => resolve(status));
    ncp.changed.on(() => {
      if (daemon.options.terminateOnFault && ncp.facts.phase === "fault") resolve(EXIT_FAILURE);
    });
  });
  try {
    await open(assembly, cleanups);
    log.notice(`wpand ${VERSION} serves ${daemon.tunnel.name} on ${link.description}`);
    logMilestones(ncp);
    daemon.start();
    notifier.ready();
    const status = await Promise.race([exitStatus, applyDeferred(ncp, deferred).then(() => exitStatus)]);
    log.notice("stopping");
    notifier.stopping();
    return status;
  } finally {
    const stopped = daemon.borderRouter?.stop();
    await Promise.race([stopped, sleep(ncp.clock, WITHDRAWAL_MS)]);
    ncp.supervisor.stop(new WpanError("Canceled", "the daemon is stopping"));
    // Stopping the supervisor has failed any request to a mute NCP, so the services can now finish their clean-ups.
    await stopped;
    // Callers get their answers before the bus goes.
    await new Promise(setImmediate);
    for (const cleanup of cleanups.reverse()) {
      try {
        cleanup();
      } catch (error) {
        log.warn(messageOf(error));
      }
    }
  }
}

/** Returns the exit status. */
export async function runDaemon(args: string[]): Promise<number> {
  try {
    if (args[0] === "install-service" || args[0] === "uninstall-service") {
      (await import("../install/main.js")).runInstaller(args);
      return 0;
    }
    if (args[0] === "clean-up") {
      (await import("./clean-up.js")).runCleanUp(args.slice(1));
      return 0;
    }
    const logMask = new LogMask();
    const logDestination = new LogDestination();
    const log = createLogger(logMask, logDestination);
    const complain = rateLimited(systemClock, log.error);
    Topic.onListenerError = (error) => complain(() => `a fault in wpand itself, which carries on: ${messageOf(error)}`);
    const onMistake = isWpantund() ? passOver(log.warn) : undefined;
    const commandLine = parseCommandLine(args, onMistake);
    nameProcess(commandLine.publicArgs);
    if (commandLine.request) {
      console.log(commandLine.request === "help" ? USAGE : `wpand ${VERSION}`);
      return 0;
    }
    const { settings, file } = readSettings(commandLine, onMistake);
    logDestination.format = readConfig(settings, "Config:Daemon:LogFormat", (value) =>
      parseChoice(
        value,
        LOG_FORMATS.map((format) => [format, format]),
      ),
    );
    return await serve(await assemble(settings, file, logMask, log), log);
  } catch (error) {
    console.error(`wpand: ${printable(messageOf(error))}`);
    return hasCode(error, "InvalidArgument", "NotFound") ? EXIT_BAD_INPUT : EXIT_FAILURE;
  }
}
