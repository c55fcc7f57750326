// The border router: one `ServiceRunner` for each of its services. This module is loaded only with -B.
import type { Cancel } from "../../base/clock.js";
import { Topic } from "../../base/topic.js";
import type { BorderRouterStatus, ServiceState } from "../../thread/border-router.js";
import type { Addressing } from "../features/addressing/addressing.js";
import { backboneService } from "./backbone/backbone-service.js";
import { InfraLink } from "./infra-link.js";
import { IngressFilter, ingressService } from "./ingress-filter.js";
import { borderAgentService } from "./mdns/border-agent.js";
import { discoveryProxyService } from "./mdns/discovery-proxy.js";
import type { SrpHost } from "./mdns/registry.js";
import { SrpServer } from "./mdns/srp-server.js";
import { routingService } from "./routing.js";
import { ServiceRunner } from "./runner.js";
import type { Service } from "./service.js";
import type { Site } from "./site.js";
import { delegationService } from "./uplink/delegation.js";
import { Nat64Pool, nat64Service } from "./uplink/nat64.js";
import { UplinkPreferences } from "./uplink/preferences.js";

export type BorderRouterParts = Omit<Site, "infra" | "filter" | "leader" | "backbone"> & {
  readonly addressing: Addressing;
};

export class BorderRouter {
  readonly changed = new Topic();
  readonly infra: InfraLink;
  /** The devices whose SRP registrations are published. */
  readonly srpHosts: () => SrpHost[];
  readonly srpServiceCount: () => number;
  readonly nat64Pool: Nat64Pool;
  readonly #runners: ServiceRunner[];
  #stopWatching: Cancel | undefined;

  constructor(parts: BorderRouterParts, infraInterface: string, agentPort: number) {
    const { ncp, localData, tunnel, meshcop, featureConfig } = parts;
    const { leader, backbone } = parts.addressing;
    const infra = (this.infra = new InfraLink(infraInterface, ncp.clock, ncp.log));
    infra.recheck.on(() => backbone.meshDuas.restore());
    const filter = new IngressFilter(parts, leader);
    const site: Site = { ncp, localData, tunnel, infra, filter, leader, backbone, meshcop, featureConfig };
    const uplink = new UplinkPreferences(ncp.store);
    this.nat64Pool = new Nat64Pool(site, uplink);
    featureConfig.supportUplink(uplink.file);
    backbone.fixLink(infraInterface);
    tunnel.routes.isBorderRouter = true;
    const runnerOf = (service: Service): ServiceRunner => new ServiceRunner(ncp, service);
    const agent = runnerOf(borderAgentService(site, agentPort));
    const srpServer = new SrpServer(site);
    this.srpHosts = () => srpServer.hosts;
    this.srpServiceCount = () => srpServer.serviceCount;
    const others = [
      srpServer,
      backboneService(site),
      nat64Service(site, uplink, this.nat64Pool),
      delegationService(site, uplink),
      ingressService(filter, tunnel, infra),
      discoveryProxyService(site, srpServer),
    ];
    this.#runners = [runnerOf(routingService(site)), agent, ...others.map(runnerOf)];
    meshcop.ephemeralKey.support(() => agent.status);
    for (const runner of this.#runners) runner.changed.on(() => this.changed.emit());
  }

  /** Has the services check the host first, so that the answer is current. */
  get status(): BorderRouterStatus {
    if (this.#stopWatching) this.infra.checkNow();
    return { infraInterface: this.infra.name, services: this.#runners.map(({ status }) => status) };
  }

  /** As last reported. Unlike `status`, it does not look at the host. */
  stateOf(service: string): ServiceState | undefined {
    return this.#runners.find(({ status }) => status.name === service)?.status.state;
  }

  start(): void {
    this.#stopWatching = this.infra.watch();
    for (const runner of this.#runners) runner.start();
  }

  /** Withdraws routes and records through the NCP, so call it before the supervisor stops. */
  async stop(): Promise<void> {
    this.#stopWatching?.();
    this.#stopWatching = undefined;
    await Promise.all(this.#runners.map((runner) => runner.stop()));
  }
}
