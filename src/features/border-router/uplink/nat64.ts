import { ifPresent } from "../../../linux/link-facts.js";
import { listIpv4Routes } from "../../../linux/uplink-routes.js";
import { RouteFlag } from "../../../thread/addressing.js";
import { formatPrefix } from "../../../thread/ipv6.js";
import type { Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { startFirewall } from "./firewall.js";
import { describeOffer, offerDuring } from "./network-offer.js";
import { choosePool, formatNetwork } from "./pool.js";
import type { UplinkPreferences } from "./preferences.js";
import { needProgram } from "./programs.js";
import { deviceFor, startTranslator } from "./translator.js";

const NAME = "nat64";

async function start(site: Site, preferences: UplinkPreferences, run: Run): Promise<void> {
  const { infra, leader, tunnel } = site;
  await preferences.need(run, "nat64Enabled", "nat64");
  const tayga = await needProgram(site, run, "tayga");
  const nft = await needProgram(site, run, "nft");
  await infra.needForwarding(run, "ipv6");
  await infra.needForwarding(run, "ipv4");
  await infra.need(run);
  run.report("waiting", "it is starting");

  const prefix = preferences.nat64Prefix();
  const pool = choosePool(ifPresent(listIpv4Routes) ?? []);
  const translation = { device: deviceFor(tunnel.name), prefix, pool };
  // The rules come first and go last, so that the translator is never open to the LAN.
  await startFirewall(site, run, nft, translation);
  await startTranslator(site, run, tayga, translation);

  // Thread keeps medium preference for a prefix that the LAN's own translator serves.
  const flags = RouteFlag.nat64 | RouteFlag.lowPreference;
  offerDuring(site, run, NAME)({ routes: [{ ...prefix, stable: true, flags }] });
  const detail = `translates ${formatPrefix(prefix)}, with the pool ${formatNetwork(pool)}`;
  const report = (): void => run.report(...describeOffer(site, prefix, detail));
  run.on(leader.changed, report);
  report();
}

export function nat64Service(site: Site, preferences: UplinkPreferences): Service {
  return { name: NAME, start: (run) => start(site, preferences, run) };
}
