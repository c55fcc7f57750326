// The SRP server runs in the firmware, and only while the host can publish what it takes.
import { awaitedLater, coalesce } from "../../../base/async.js";
import { plural } from "../../../base/text.js";
import { Topic } from "../../../base/topic.js";
import { DiscoveryP } from "../../../radio/spinel/discovery-properties.js";
import { P } from "../../../radio/spinel/properties.js";
import { isSrpService } from "../../../thread/network-data.js";
import { NOT_ATTACHED, withFirmwareOption } from "../reasons.js";
import type { Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { AdvertisingProxy } from "./advertising-proxy.js";
import { Avahi, describeAdvertising } from "./avahi.js";
import { Registry, type SrpHost } from "./registry.js";

/** OPENTHREAD_CONFIG_HEAP_INTERNAL_SIZE at its default, which is also its limit, less what checking a signature takes. */
const STOCK_HEAP_BYTES = 61_000;
/** Warn between these shares of the stock heap. Firmware that gets past the upper one has a larger heap. */
const WARNING_SHARES = { from: 0.8, to: 1.2 };

interface Running {
  readonly avahi: Avahi;
  readonly registry: Registry;
}

/** Warns when the SRP table is nearly full, since the firmware rejects further devices without telling the host. */
function describeRoom({ firmwareBytes }: Registry): string {
  const share = firmwareBytes / STOCK_HEAP_BYTES;
  if (share < WARNING_SHARES.from || share > WARNING_SHARES.to) return "";
  const remedy = "for more devices, build it with OPENTHREAD_CONFIG_HEAP_EXTERNAL_ENABLE";
  return `, which fill about ${Math.min(100, 5 * Math.round(20 * share))}% of the table in stock firmware; ${remedy}`;
}

async function start({ ncp, infra, leader }: Site, run: Run, show: (running?: Running) => void): Promise<void> {
  const session = await run.needNcp();
  // A server that stops sends a withdrawal for each record, and the firmware crashes if they overflow its buffer. So
  // the proxy stops first: before the server does, and before routing, which takes the server with it.
  const stopProxy = (): Promise<unknown> => awaitedLater(session.set(DiscoveryP.dnssdReady, false));
  const stopServer = (): Promise<unknown> => session.set(DiscoveryP.srpServerEnabled, false);
  // Also stops a server that a killed daemon has left running. The next one has a new port, so devices register again.
  await withFirmwareOption("OT_SRP_ADV_PROXY, OT_NCP_DNSSD and OT_PLATFORM_DNSSD", stopProxy());
  await withFirmwareOption("OT_SRP_SERVER", stopServer());
  const index = await infra.need(run);
  const avahi = await Avahi.need(run, ncp.clock, infra);
  await infra.needForwarding(run, "ipv6");
  await avahi.checkPublishing();
  await run.need(ncp.changed, () => (ncp.isRunning ? undefined : NOT_ATTACHED));

  const registry = new Registry(avahi, index);
  run.defer(() => registry.stop());
  show({ avahi, registry });
  run.defer(show);
  new AdvertisingProxy(ncp, session, run, registry).start();

  let isServing = false;
  const report = (): void => {
    const [services, hosts] = [plural(registry.count("service"), "service"), plural(registry.count("host"), "host")];
    const detail = `advertises ${services} of ${hosts} on ${infra.name}${describeRoom(registry)}`;
    if (isServing) run.report(...describeAdvertising(infra, detail));
    else if (!leader.isAttached) run.report("waiting", NOT_ATTACHED);
    else run.report("waiting", "the firmware starts it once routing runs, unless the network has enough SRP servers");
  };
  const look = coalesce(async () => {
    const own = await session.get(P.rloc16);
    const isListed = leader.data.services.some(
      (entry) => isSrpService(entry) && entry.servers.some(({ rloc16 }) => rloc16 === own),
    );
    // Enabling the server ends its automatic mode, in which it would stop whenever the node detaches.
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

export class SrpServer implements Service {
  readonly name = "srp-server";
  /** `avahi` has come or gone. */
  readonly changed = new Topic();
  #running: Running | undefined;

  constructor(private readonly site: Site) {}

  /** Its connection, while the firmware may use mDNS. */
  get avahi(): Avahi | undefined {
    return this.#running?.avahi;
  }

  get hosts(): SrpHost[] {
    return this.#running?.registry.hosts ?? [];
  }

  get serviceCount(): number {
    return this.#running?.registry.count("service") ?? 0;
  }

  start(run: Run): Promise<void> {
    return start(this.site, run, (running) => {
      this.#running = running;
      this.changed.emit();
    });
  }
}
