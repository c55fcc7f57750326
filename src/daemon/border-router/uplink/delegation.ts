// Gets a prefix from the LAN's DHCPv6 server, and offers one subnet of it to the mesh.
import { sleep, until } from "../../../base/async.js";
import { messageOf } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { marksOf, Metric } from "../../../linux/leftovers.js";
import { ifPresent, watchLinkAndRoutes } from "../../../linux/link-facts.js";
import { addUnreachable, removeUnreachable, type UnreachableRoute } from "../../../linux/routes.js";
import { SharedPort } from "../../../linux/shared-port.js";
import { P } from "../../../radio/spinel/properties.js";
import { formatPrefix, type Prefix } from "../../../thread/ipv6.js";
import { PrefixFlag } from "../../../thread/network.js";
import { decodeMessage, type DhcpMessage, encodeMessage, Port } from "../../features/addressing/dhcp/message.js";
import { openRaw } from "../reasons.js";
import type { Report, Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { DhcpClient } from "./dhcp-client.js";
import type { DhcpChannel } from "./dhcp-exchange.js";
import { HeldLease } from "./lease.js";
import { describeOffer, offerDuring } from "./network-offer.js";
import type { UplinkPreferences } from "./preferences.js";
import { StoredLease } from "./stored-lease.js";

const NAME = "prefix-delegation";
const ALL_DHCP_SERVERS = "ff02::1:2";
/** However often the LAN's addresses change, the client starts over no more often than this. */
const RESTART_MS = 2000;

function openChannel({ ncp, infra }: Site, run: Run, index: number, clientId: Buffer): DhcpChannel {
  const port = openRaw(() => new SharedPort({ name: infra.name, index }, Port.client));
  run.defer(() => port.close());
  const received = new Topic<DhcpMessage>();
  port.listen((payload) => {
    const message = decodeMessage(payload);
    if (message) received.emit(message);
  });
  const send = (message: DhcpMessage): void => {
    try {
      port.sendTo(encodeMessage(message), ALL_DHCP_SERVERS, Port.server);
    } catch (error) {
      ncp.log.warn(`cannot send to the DHCPv6 servers on ${infra.name}: ${messageOf(error)}`);
    }
  };
  return { clock: ncp.clock, clientId, received, send };
}

/** Medium preference outranks the firmware's own prefix, and makes it offer a default route if the LAN has one. */
function offerSubnet(site: Site, run: Run, held: HeldLease): void {
  const offer = offerDuring(site, run, NAME);
  run.on(held.changed, () => {
    const flags = PrefixFlag.onMesh | PrefixFlag.slaac | (held.isPreferred ? PrefixFlag.preferred : 0);
    offer({ prefixes: held.lease ? [{ ...held.lease.subnet, stable: true, flags }] : [] });
  });
}

/** Makes the delegated prefix unreachable, or its unused subnets would loop via the LAN (RFC 7084, WPD-5). */
function rejectUnusedSubnets({ infra, tunnel }: Site, run: Run, held: HeldLease, duid: Buffer): void {
  // Each daemon on a host takes a metric of its own.
  const metric = Metric.firstUnreachable + duid.readUIntBE(duid.length - 3, 3);
  const { protocol } = marksOf(tunnel.name);
  let installed: UnreachableRoute | undefined;
  const refuse = (prefix?: Prefix): void =>
    ifPresent((netlink) => {
      if (installed && !(prefix && formatPrefix(prefix) === formatPrefix(installed)))
        removeUnreachable(netlink, installed);
      installed = prefix && { ...prefix, metric, protocol };
      if (installed) addUnreachable(netlink, installed);
    });
  const update = (): void => refuse(held.lease?.delegated);
  run.defer(refuse);
  run.defer(watchLinkAndRoutes(infra.name, protocol, () => run.guard(update)));
  run.on(held.changed, update);
}

function describe(site: Site, { trouble }: DhcpClient, { lease }: HeldLease): Report {
  const link = site.infra.name;
  const reason =
    trouble === "silence"
      ? `no DHCPv6 server on ${link} delegates a prefix; check the router, and that the firewall lets in UDP port ${Port.client}`
      : trouble && `the DHCPv6 server's reply is of no use: ${trouble.refusal}; check the router's prefix delegation`;
  if (!lease) return ["waiting", reason ?? `it is asking for a prefix on ${link}`];
  const detail = `offers ${formatPrefix(lease.subnet)} of ${formatPrefix(lease.delegated)}`;
  return describeOffer(site, lease.subnet, reason ? `${detail}, but cannot renew it: ${reason}` : detail);
}

/** New addresses on the LAN may mean another router or another prefix, so the client then starts over. */
async function followLan(
  { ncp, infra }: Site,
  run: Run,
  keepLease: (signal: AbortSignal) => Promise<never>,
): Promise<never> {
  for (;;) {
    const [{ facts }, round] = [infra, new AbortController()];
    keepLease(round.signal).catch((error: unknown) => round.signal.aborted || run.fail(error));
    try {
      await sleep(ncp.clock, RESTART_MS, run.signal);
      await until(infra.changed, () => infra.facts !== facts, run.signal);
    } finally {
      round.abort();
    }
  }
}

async function start(site: Site, preferences: UplinkPreferences, stored: StoredLease, run: Run): Promise<void> {
  const { ncp, infra, leader } = site;
  await preferences.need(run, "dhcpv6PdEnabled", "dhcpv6-pd");
  await infra.needForwarding(run, "ipv6");
  const index = await infra.need(run);

  const duid = preferences.duid();
  const held = new HeldLease(ncp.clock);
  const client = new DhcpClient(openChannel(site, run, index, duid), held, {
    taken: () => [...(infra.facts?.addresses ?? []), ncp.client.latest(P.meshLocalAddress) ?? "::"],
    get hint() {
      return stored.prefix;
    },
  });
  // It runs after the clean-ups below, since a prefix must be out of use before it is released (section 18.2.7).
  run.defer(async () => {
    const lease = held.lease ?? stored.load();
    held.hold(undefined);
    // After a break in the link, the next run takes the lease up again.
    if (!lease || (preferences.file.value.dhcpv6PdEnabled && !run.isLast)) return;
    stored.forgetBinding();
    await client.release(lease);
  });
  run.on(held.changed, () => (held.lease ? stored.save(held.lease) : stored.forgetBinding()));
  rejectUnusedSubnets(site, run, held, duid);
  offerSubnet(site, run, held);

  const report = (): void => run.report(...describe(site, client, held));
  for (const topic of [leader.changed, held.changed, client.changed]) run.on(topic, report);
  report();
  await followLan(site, run, (signal) => client.keepLease(held.lease ?? stored.load(), signal));
}

export function delegationService(site: Site, preferences: UplinkPreferences): Service {
  const stored = new StoredLease(site.ncp.store, site.ncp.clock);
  return { name: NAME, start: (run) => start(site, preferences, stored, run) };
}
