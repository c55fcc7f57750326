// Gets a prefix from the LAN's DHCPv6 server, and offers one subnet of it to the mesh.
import { sleep, until } from "../../../base/async.js";
import { messageOf, WpanError } from "../../../base/errors.js";
import { ifPresent } from "../../../linux/link-facts.js";
import { holdUnreachable } from "../../../linux/uplink-routes.js";
import { P } from "../../../spinel/properties.js";
import { formatPrefix, type Prefix } from "../../../thread/ipv6.js";
import { PrefixFlag } from "../../../thread/network.js";
import type { Report, Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { DhcpClient } from "./dhcp-client.js";
import { HeldLease } from "./held-lease.js";
import { readLease } from "./lease.js";
import { describeOffer, offerDuring } from "./network-offer.js";
import type { UplinkPreferences } from "./preferences.js";
import { needProgram } from "./programs.js";

const NAME = "prefix-delegation";
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 120_000;
/** Behind any other route to the same prefix. Each daemon on a host takes its own metric from here on. */
const LATE_METRICS = 0x7f000000;

/** Medium preference outranks the firmware's own prefix, and makes it offer a default route if the LAN has one. */
function offerSubnet(site: Site, run: Run, held: HeldLease): void {
  const offer = offerDuring(site, run, NAME);
  run.on(held.changed, () => {
    const flags = PrefixFlag.onMesh | PrefixFlag.slaac | (held.isPreferred ? PrefixFlag.preferred : 0);
    offer({ prefixes: held.lease ? [{ ...held.lease.subnet, stable: true, flags }] : [] });
  });
}

/** Packets for the unused rest would go back and forth between us and the LAN's router (RFC 7084, WPD-5). */
function refuseRest(run: Run, held: HeldLease, duid: Buffer): void {
  const metric = LATE_METRICS + duid.readUIntBE(duid.length - 3, 3);
  const refuse = (prefix?: Prefix): void => ifPresent((netlink) => holdUnreachable(netlink, metric, prefix));
  run.defer(refuse);
  run.on(held.changed, () => refuse(held.lease?.delegated));
  refuse();
}

/** Gives what went wrong, if anything did. The lease that we hold then runs on, unless the server has disowned it. */
async function renew({ ncp, infra }: Site, client: DhcpClient, held: HeldLease): Promise<Report | undefined> {
  let reply: string | undefined;
  try {
    reply = await client.ask(held.lease?.delegated);
  } catch (error) {
    return ["off", messageOf(error)];
  }
  if (reply === undefined) return ["waiting", `no DHCPv6 server on ${infra.name} delegates a prefix`];
  const taken = [...(infra.facts?.addresses ?? []), ncp.client.latest(P.meshLocalAddress) ?? "::"];
  const lease = readLease(reply, taken, held.lease?.delegated);
  held.hold(typeof lease === "string" ? undefined : lease);
  return typeof lease === "string" ? ["waiting", `the DHCPv6 server's reply is of no use: ${lease}`] : undefined;
}

async function keepLease(site: Site, run: Run, client: DhcpClient, held: HeldLease): Promise<void> {
  const { ncp, infra, leader } = site;
  let trouble: Report | undefined;
  const report = (): void => {
    if (!held.lease) return run.report(...(trouble ?? ["waiting", `it is asking for a prefix on ${infra.name}`]));
    const { subnet, delegated } = held.lease;
    const detail = `offers ${formatPrefix(subnet)} of ${formatPrefix(delegated)}`;
    run.report(...describeOffer(site, subnet, trouble ? `${detail}, but cannot renew it: ${trouble[1]}` : detail));
  };
  for (const topic of [leader.changed, held.changed]) run.on(topic, report);
  report();

  for (let retryMs = FIRST_RETRY_MS; !run.signal.aborted;) {
    const { facts } = infra;
    trouble = await renew(site, client, held);
    report();
    const ms = trouble ? retryMs : 1000 * (held.lease?.renewSeconds ?? 0);
    retryMs = trouble ? Math.min(2 * retryMs, LAST_RETRY_MS) : FIRST_RETRY_MS;
    // The LAN's router sends the prefix's packets to our address, and new addresses may mean a new prefix.
    const limit = { clock: ncp.clock, ms: ms - FIRST_RETRY_MS, error: () => new WpanError("Timeout", "it is time") };
    await sleep(ncp.clock, FIRST_RETRY_MS, run.signal);
    await until(infra.changed, () => infra.facts !== facts, run.signal, limit).catch(() => undefined);
  }
}

async function start(site: Site, preferences: UplinkPreferences, run: Run): Promise<void> {
  const { ncp, infra } = site;
  await preferences.need(run, "dhcpv6PdEnabled", "dhcpv6-pd");
  const dhcpcd = await needProgram(site, run, "dhcpcd");
  await infra.needForwarding(run, "ipv6");
  await infra.need(run);

  const duid = preferences.duid();
  const client = new DhcpClient(site, run, dhcpcd, duid);
  const held = new HeldLease(ncp.clock);
  run.defer(() => held.hold(undefined));
  refuseRest(run, held, duid);
  offerSubnet(site, run, held);
  // It returns only when the run is over and dhcpcd has ended.
  await keepLease(site, run, client, held);
}

export function delegationService(site: Site, preferences: UplinkPreferences): Service {
  return { name: NAME, start: (run) => start(site, preferences, run) };
}
