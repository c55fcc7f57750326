// The routing logic runs in the firmware. The host tells it about the LAN, and carries its neighbour discovery.
import { coalesce } from "../../base/async.js";
import type { Clock } from "../../base/clock.js";
import { ignoring, messageOf } from "../../base/errors.js";
import { rateLimited } from "../../base/log.js";
import { bothWays } from "../../linux/forwarding-verdict.js";
import { type InterfaceRoute, NetworkInterface } from "../../linux/interface.js";
import { marksOf, Metric } from "../../linux/leftovers.js";
import { ifPresent, watchLinkAndRoutes } from "../../linux/link-facts.js";
import { NdSocket } from "../../linux/nd-socket.js";
import { ipv6Obstacle, readSysctl } from "../../linux/sysctl.js";
import { BorderP, MAX_INFRA_ADDRESSES } from "../../radio/spinel/border-properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { formatPrefix, isLinkLocal } from "../../thread/ipv6.js";
import { type AdvertisedPrefix, decodeAdvertisement, NdType, withdrawalOf } from "../../thread/neighbor-discovery.js";
import { NOT_ATTACHED, openRaw, withFirmwareOption } from "./reasons.js";
import { Relay } from "./relay.js";
import type { Report, Run, Service } from "./service.js";
import type { Site } from "./site.js";

/** What fits a Spinel request, after the index and the source. */
const MAX_MESSAGE_LENGTH = 1240;
const ALL_NODES = "ff02::1";

/** Host routes to the on-link prefixes that we advertise. With forwarding on, the kernel ignores our RAs. */
class OnLinkRoutes {
  readonly #routes = new Map<string, { route: InterfaceRoute; expiresAt: number }>();

  constructor(
    private readonly link: string,
    private readonly protocol: number,
    private readonly clock: Clock,
  ) {}

  update({ address, length, seconds }: AdvertisedPrefix): void {
    const route = { address, length, metric: Metric.onLink, protocol: this.protocol };
    if (seconds === 0) return this.#remove(formatPrefix(route));
    this.#routes.set(formatPrefix(route), { route, expiresAt: this.clock.now() + 1000 * seconds });
    this.restore();
  }

  /** Adds each route for the time that it has left. */
  restore(): void {
    for (const [key, { route, expiresAt }] of this.#routes) {
      const seconds = Math.floor((expiresAt - this.clock.now()) / 1000);
      if (seconds <= 0) this.#routes.delete(key);
      else this.#onLink((device) => device.addRoute({ ...route, seconds }));
    }
  }

  clear(): void {
    for (const key of this.#routes.keys()) this.#remove(key);
  }

  #remove(key: string): void {
    const entry = this.#routes.get(key);
    this.#routes.delete(key);
    if (entry) this.#onLink((device) => device.removeRoute(entry.route));
  }

  #onLink(change: (device: NetworkInterface) => void): void {
    // The kernel drops the routes of a link that is down or has no IPv6, and the service is about to hear of that.
    ignoring(["ENETDOWN", "EACCES"], () => ifPresent((netlink) => change(new NetworkInterface(netlink, this.link))));
  }
}

function sendInfraState({ infra }: Site, session: Session, index: number, isRunning: boolean): Promise<unknown> {
  // Link-local addresses go first, since the firmware recognizes its own advertisements by their source.
  const addresses = [...(infra.facts?.addresses ?? [])]
    .sort((left, right) => Number(isLinkLocal(right)) - Number(isLinkLocal(left)))
    .slice(0, MAX_INFRA_ADDRESSES);
  return session.set(BorderP.infraState, { index, isRunning, addresses });
}

function describe({ infra, leader, tunnel }: Site, routes: string[]): Report {
  if (!leader.isAttached) return ["waiting", NOT_ATTACHED];
  if (routes.length === 0) return ["waiting", "the firmware has not advertised a route yet"];
  const obstacle = ipv6Obstacle(tunnel.name);
  if (obstacle) return ["off", obstacle];
  const ignoresOtherRouters = readSysctl("net", "ipv6", "conf", infra.name, "accept_ra") === "1";
  const advice = `; this host ignores the LAN's other routers until "sysctl net/ipv6/conf/${infra.name}/accept_ra=2"`;
  const detail = `advertises ${routes.join(", ")} on ${infra.name}${ignoresOtherRouters ? advice : ""}`;
  return infra.checkFirewall(
    detail,
    bothWays(infra.name, tunnel.name).map((crossing) => ["ipv6", crossing]),
  );
}

async function start(site: Site, run: Run): Promise<void> {
  const { ncp, infra, leader } = site;
  const session = await run.needNcp();
  const index = await infra.need(run);
  // After a restart of the daemon the firmware is still routing, though the recovery has taken its prefixes away.
  await withFirmwareOption("OT_BORDER_ROUTING and OT_NCP_INFRA_IF", sendInfraState(site, session, index, false));
  await infra.needForwarding(run, "ipv6");

  const socket = openRaw(() => new NdSocket({ name: infra.name, index }));
  run.defer(() => socket.close());
  const { protocol } = marksOf(site.tunnel.name);
  const onLink = new OnLinkRoutes(infra.name, protocol, ncp.clock);
  run.defer(() => onLink.clear());
  run.defer(watchLinkAndRoutes(infra.name, protocol, () => run.guard(() => onLink.restore())));
  const complain = rateLimited(ncp.clock, (message) => ncp.log.warn(message));
  let routes: string[] = [];
  const report = (): void => run.report(...describe(site, routes));

  // If the NCP goes away we withdraw its routes ourselves, or LAN hosts would keep using them for half an hour.
  let withdrawal: Buffer | undefined;
  run.defer(() => withdrawal && socket.send(withdrawal, ALL_NODES));

  const relay = new Relay(session, BorderP.infraReceived);
  socket.listen(Object.values(NdType), (message, source) => {
    if (message.length <= MAX_MESSAGE_LENGTH) relay.send({ index, source, message });
  });
  run.defer(
    ncp.client.observe(BorderP.infraToSend, ({ destination, message }) => {
      try {
        socket.send(message, destination);
        if (message[0] !== NdType.routerAdvertisement) return;
        withdrawal = withdrawalOf(message);
        const advertisement = decodeAdvertisement(message);
        for (const prefix of advertisement.onLink) onLink.update(prefix);
        routes = advertisement.routes.filter(({ seconds }) => seconds > 0).map(formatPrefix);
        report();
      } catch (error) {
        if (!run.signal.aborted) complain(() => `cannot advertise on ${infra.name}: ${messageOf(error)}`);
      }
    }),
  );

  // The firmware answers this with a last advertisement, which withdraws its routes.
  run.defer(() => sendInfraState(site, session, index, false));
  const update = coalesce(async () => void (run.signal.aborted || (await sendInfraState(site, session, index, true))));
  run.on(infra.changed, update);
  for (const topic of [leader.changed, infra.recheck]) run.on(topic, report);
  report();
  await update();
}

export function routingService(site: Site): Service {
  return { name: "routing", start: (run) => start(site, run) };
}
