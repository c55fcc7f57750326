import { invalid } from "../../../base/errors.js";
import { NetworkInterface } from "../../../linux/interface.js";
import { ifPresent, readLink } from "../../../linux/link-facts.js";
import { type Ipv4Network, listIpv4Routes } from "../../../linux/routes.js";
import { readSysctl } from "../../../linux/sysctl.js";
import { RouteFlag } from "../../../thread/addressing.js";
import { formatPrefix } from "../../../thread/ipv6.js";
import type { Report, Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { startFirewall } from "./firewall.js";
import { describeOffer, offerDuring } from "./network-offer.js";
import { choosePool, collides, formatNetwork, parsePool } from "./pool.js";
import type { UplinkPreferences } from "./preferences.js";
import { needProgram } from "./programs.js";
import { deviceFor, startTranslator } from "./translator.js";

const NAME = "nat64";

/** Says what on the host keeps translated packets from the LAN, if anything does. */
function checkPath({ infra, tunnel }: Site, device: string, [state, detail]: Report): Report {
  const [mesh, lan] = [tunnel.name, infra.name];
  if (state !== "running") return [state, detail];
  const closed = [lan, device].find((link) => readSysctl("net", "ipv4", "conf", link, "forwarding") === "0");
  if (closed) return ["off", `${closed} forwards no IPv4; run "sysctl net/ipv4/conf/${closed}/forwarding=1"`];
  const hasAddress = ifPresent((netlink) => new NetworkInterface(netlink, lan).hasIpv4Address());
  return infra.checkFirewall(hasAddress ? detail : `${detail}; ${lan} needs an IPv4 address to reach the LAN`, [
    ["ipv6", { from: mesh, to: device }],
    ["ipv6", { from: device, to: mesh, isReply: true }],
    ["ipv4", { from: device, to: lan }],
    ["ipv4", { from: lan, to: device, isReply: true }],
  ]);
}

/** The IPv4 pool: the user's, or else one that is chosen at each start. */
export class Nat64Pool {
  #inUse: Ipv4Network | undefined;

  constructor(
    private readonly site: Site,
    private readonly preferences: UplinkPreferences,
  ) {}

  /** While the translator is stopped, the one that it would take. */
  get cidr(): string {
    return this.preferences.file.value.nat64Pool ?? formatNetwork(this.#inUse ?? choosePool(this.#otherRoutes()));
  }

  /** With an empty text it is chosen again. A translator that runs starts over. */
  set(cidr: string): void {
    const pool = cidr.trim() === "" ? undefined : parsePool(cidr);
    if (pool) this.#check(pool);
    this.preferences.file.update({ nat64Pool: pool && formatNetwork(pool) });
  }

  take(run: Run): Ipv4Network {
    const { file } = this.preferences;
    const { nat64Pool } = file.value;
    run.on(file.changed, () => file.value.nat64Pool !== nat64Pool && run.end());
    run.defer(() => (this.#inUse = undefined));
    return (this.#inUse =
      nat64Pool === undefined ? choosePool(this.#otherRoutes()) : this.#check(parsePool(nat64Pool)));
  }

  #check(pool: Ipv4Network): Ipv4Network {
    const rival = this.#otherRoutes().find((route) => collides(pool, route));
    if (rival) throw invalid(`the pool ${formatNetwork(pool)} would hide this host's route to ${formatNetwork(rival)}`);
    return pool;
  }

  #otherRoutes(): Ipv4Network[] {
    const own = readLink(deviceFor(this.site.tunnel.name));
    return (ifPresent(listIpv4Routes) ?? []).filter(({ interfaceIndex }) => !own || interfaceIndex !== own.index);
  }
}

async function start(site: Site, preferences: UplinkPreferences, pools: Nat64Pool, run: Run): Promise<void> {
  const { infra, leader, tunnel } = site;
  await preferences.need(run, "nat64Enabled", "nat64");
  const tayga = await needProgram(site, run, "tayga");
  const nft = await needProgram(site, run, "nft");
  await infra.needForwarding(run, "ipv6");
  await infra.needForwarding(run, "ipv4");
  await infra.need(run);
  run.report("waiting", "it is starting");

  const prefix = preferences.nat64Prefix();
  const pool = pools.take(run);
  const translation = { device: deviceFor(tunnel.name), prefix, pool };
  // The rules come first and go last, so that the translator is never open to the LAN.
  await startFirewall(site, run, nft, translation);
  await startTranslator(site, run, tayga, translation);

  // Thread keeps medium preference for a prefix that the LAN's own translator serves.
  const flags = RouteFlag.nat64 | RouteFlag.lowPreference;
  offerDuring(site, run, NAME)({ routes: [{ ...prefix, stable: true, flags }] });
  const detail = `translates ${formatPrefix(prefix)}, with the pool ${formatNetwork(pool)}`;
  const report = (): void => run.report(...checkPath(site, translation.device, describeOffer(site, prefix, detail)));
  for (const topic of [leader.changed, infra.recheck]) run.on(topic, report);
  report();
}

export function nat64Service(site: Site, preferences: UplinkPreferences, pool: Nat64Pool): Service {
  return { name: NAME, start: (run) => start(site, preferences, pool, run) };
}
