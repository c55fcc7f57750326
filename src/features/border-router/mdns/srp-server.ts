// The SRP server runs in the firmware, and only while the host can publish what it takes.
import { awaitedLater, coalesce } from "../../../base/async.js";
import { DiscoveryP } from "../../../spinel/discovery-properties.js";
import { P } from "../../../spinel/properties.js";
import { isSrpService } from "../../../thread/srp.js";
import { plural } from "../../../base/text.js";
import { NOT_ATTACHED, withFirmwareOption } from "../reasons.js";
import type { Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { AdvertisingProxy } from "./advertising-proxy.js";
import { Avahi, describeAdvertising } from "./avahi.js";
import { Registry } from "./registry.js";

async function start({ ncp, infra, leader }: Site, run: Run): Promise<void> {
  const session = await run.needNcp();
  // A server that stops sends a withdrawal for each record, and the firmware crashes if they overflow its buffer. So
  // the proxy stops first: before the server does, and before routing, which takes the server with it.
  const stopProxy = (): Promise<unknown> => awaitedLater(session.set(DiscoveryP.dnssdReady, false));
  const stopServer = (): Promise<unknown> => session.set(DiscoveryP.srpServerEnabled, false);
  // What a killed daemon has left goes too. The next server has a new port, which makes every device register again.
  await withFirmwareOption("OT_SRP_ADV_PROXY, OT_NCP_DNSSD and OT_PLATFORM_DNSSD", stopProxy());
  await withFirmwareOption("OT_SRP_SERVER", stopServer());
  const index = await infra.need(run);
  const avahi = await Avahi.need(run, ncp.clock, infra);
  await infra.needForwarding(run, "ipv6");
  await avahi.checkPublishing();
  await run.need(ncp.changed, () => (ncp.isRunning ? undefined : NOT_ATTACHED));

  const registry = new Registry(avahi, index);
  run.defer(() => registry.stop());
  new AdvertisingProxy(ncp, session, run, registry).start();

  let isServing = false;
  const report = (): void => {
    const [services, hosts] = [plural(registry.count("service"), "service"), plural(registry.count("host"), "host")];
    if (isServing) run.report(...describeAdvertising(infra, `advertises ${services} of ${hosts} on ${infra.name}`));
    else if (!leader.isAttached) run.report("waiting", NOT_ATTACHED);
    else run.report("waiting", "the firmware starts it once routing runs, unless the network has enough SRP servers");
  };
  const look = coalesce(async () => {
    const own = await session.get(P.rloc16);
    const isListed = leader.data.services.some(
      (entry) => isSrpService(entry) && entry.servers.some(({ rloc16 }) => rloc16 === own),
    );
    // From here on it no longer follows routing, or it would stop by itself whenever the node detaches.
    if (isListed && !isServing && !run.signal.aborted) await session.set(DiscoveryP.srpServerEnabled, true);
    isServing = isListed;
    report();
  });
  run.on(registry.settled, report);

  run.signal.throwIfAborted();
  run.signal.addEventListener("abort", () => void stopProxy());
  run.defer(stopServer);
  await session.set(DiscoveryP.dnssdReady, true);
  run.signal.throwIfAborted();
  await withFirmwareOption("OT_BORDER_ROUTING", session.set(DiscoveryP.srpServerFollowsRouting, true));
  run.on(leader.changed, look);
  await look();
  run.on(infra.recheck, report);
}

export function srpServerService(site: Site): Service {
  return { name: "srp-server", start: (run) => start(site, run) };
}
