// Keeps out of the mesh what only its own nodes may send.
import { messageOf } from "../../base/errors.js";
import { discardSources } from "../../linux/source-rules.js";
import { P } from "../../spinel/properties.js";
import { MANAGEMENT_PORT } from "../../thread/backbone-answer.js";
import { isLinkLocal, type Prefix, prefixOf } from "../../thread/ipv6.js";
import { PrefixFlag } from "../../thread/network.js";
import { DESTINATION, PrefixSet, SOURCE, udpDestinationPort, UNKNOWN_PORT } from "../../tunnel/packet.js";
import type { LeaderData } from "../addressing/leader-data.js";
import type { Core } from "../core.js";
import type { Service } from "./service.js";
import type { Site } from "./site.js";

/** Ahead of the main table's rule, 32766. */
const FIRST_RULE_PRIORITY = 20_000;
const RULE_PRIORITIES = 10_000;

export class IngressFilter {
  /** This host's addresses on the mesh. */
  ownAddresses: string[] = [];
  /** The sources that may leave the mesh. */
  readonly onMesh = new PrefixSet();
  readonly #own = new PrefixSet();
  readonly #meshLocal = new PrefixSet();
  /** The domain prefix is not among them: other meshes on the backbone share it. */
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

/** Daemons that share a LAN keep apart by priority, and a daemon finds its own rules again after a kill. */
function priorityOf(interfaceName: string): number {
  const hash = Buffer.from(interfaceName).reduce((sum, byte) => (31 * sum + byte) % RULE_PRIORITIES, 0);
  return FIRST_RULE_PRIORITY + hash;
}

/** A forwarded packet that claims this host's own address looks like the host's at the TUN. The kernel can tell. */
export function ingressService({ tunnel, infra, filter }: Site): Service {
  const discard = (sources: string[]): void => discardSources(priorityOf(tunnel.name), infra.name, sources);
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
      run.on(tunnel.changed, update);
      update();
    },
  };
}
