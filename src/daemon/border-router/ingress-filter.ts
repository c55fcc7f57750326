// Drops packets from the LAN that forge an on-mesh source or have a mesh-local destination.
import { messageOf } from "../../base/errors.js";
import { marksOf } from "../../linux/leftovers.js";
import { discardSources, watchRuleDeletions } from "../../linux/source-rules.js";
import { P } from "../../radio/spinel/properties.js";
import { isLinkLocal, type Prefix, prefixOf } from "../../thread/ipv6.js";
import { MANAGEMENT_PORT } from "../../thread/management.js";
import { PrefixFlag } from "../../thread/network.js";
import { DESTINATION, PrefixSet, SOURCE, udpDestinationPort, UNKNOWN_PORT } from "../../thread/packet.js";
import type { Core } from "../core.js";
import type { LeaderData } from "../features/addressing/leader-data.js";
import type { InfraLink } from "./infra-link.js";
import type { Service } from "./service.js";

export class IngressFilter {
  /** This host's addresses on the mesh. */
  ownAddresses: string[] = [];
  /** The sources that may leave the mesh. */
  readonly onMesh = new PrefixSet();
  readonly #own = new PrefixSet();
  readonly #meshLocal = new PrefixSet();
  /** Source prefixes that the LAN may not use. Not the domain prefix: other meshes on the backbone share that. */
  readonly #onlyOnMesh = new PrefixSet();

  constructor(
    private readonly core: Core,
    private readonly leader: LeaderData,
  ) {
    const { ncp, tunnel } = core;
    tunnel.pump.hooks.mayEnter.add(
      (packet, length) => this.#own.has(packet, SOURCE) || this.admitsFromLan(packet, length),
    );
    for (const topic of [tunnel.changed, leader.changed]) topic.on(() => this.#update());
    ncp.client.observe(P.meshLocalAddress, () => this.#update());
  }

  /** Runs for every packet, and allocates nothing. */
  admitsFromLan(packet: Buffer, length: number): boolean {
    if (this.#onlyOnMesh.has(packet, SOURCE) || this.#meshLocal.has(packet, DESTINATION)) return false;
    // A packet inside another could have any source. The pump itself guards the management port.
    return udpDestinationPort(packet, length) !== UNKNOWN_PORT;
  }

  #update(): void {
    const { ncp, tunnel } = this.core;
    const address = ncp.client.latest(P.meshLocalAddress);
    const meshLocal: Prefix[] = address === undefined ? [] : [prefixOf(address, 64)];
    const prefixes = this.leader.gateways(PrefixFlag.onMesh);
    this.ownAddresses = tunnel.addresses
      .list()
      .map((entry) => entry.address)
      .filter((own) => !isLinkLocal(own));
    // The kernel forwards nothing that has a link-local source.
    this.#own.hold([...this.ownAddresses.map((own) => prefixOf(own, 128)), prefixOf("fe80::", 10)]);
    this.#meshLocal.hold(meshLocal);
    this.onMesh.hold(prefixes);
    this.#onlyOnMesh.hold([...meshLocal, ...prefixes.filter(({ flags }) => !(flags & PrefixFlag.domain))]);
  }
}

/** At the TUN, a forwarded packet that forges the host's address looks like our own, so a routing rule drops it. */
export function ingressService(filter: IngressFilter, tunnel: Core["tunnel"], infra: InfraLink): Service {
  const discard = (sources: string[]): void => discardSources(marksOf(tunnel.name).rulePriority, infra.name, sources);
  return {
    name: "ingress-filter",
    start(run) {
      const update = (): void => {
        try {
          discard(filter.ownAddresses);
          run.report("running", `drops forged sources, mesh-local destinations and port ${MANAGEMENT_PORT}`);
        } catch (error) {
          const remedy = "the kernel needs CONFIG_IPV6_MULTIPLE_TABLES";
          run.report("running", `passes packets that forge this host's own address (${messageOf(error)}); ${remedy}`);
        }
      };
      run.defer(() => discard([]));
      run.defer(watchRuleDeletions(() => run.guard(update)));
      for (const topic of [tunnel.changed, infra.recheck]) run.on(topic, update);
      update();
    },
  };
}
