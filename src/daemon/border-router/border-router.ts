// Loaded only with -B.
import type { Cancel } from "../../base/clock.js";
import { Topic } from "../../base/topic.js";
import type { ServiceStatus } from "../../thread/border-router.js";
import type { Features } from "../daemon.js";
import { backboneService } from "./backbone/backbone-service.js";
import { InfraLink } from "./infra-link.js";
import { IngressFilter, ingressService } from "./ingress-filter.js";
import { borderAgentService } from "./mdns/border-agent.js";
import { srpServerService } from "./mdns/srp-server.js";
import { routingService } from "./routing.js";
import { ServiceRunner } from "./runner.js";
import type { Site } from "./site.js";
import { uplinkServices } from "./uplink/services.js";

export class BorderRouter {
  readonly changed = new Topic();
  readonly infra: InfraLink;
  readonly #runners: ServiceRunner[];
  #stopWatching: Cancel | undefined;

  constructor(features: Features, infraInterface: string, agentPort: number) {
    const { ncp, localData, tunnel, meshcop, featureConfig } = features;
    const { leader, backbone } = features.addressing;
    const infra = (this.infra = new InfraLink(infraInterface, ncp.clock, ncp.log));
    infra.recheck.on(() => backbone.meshDuas.restore());
    const filter = new IngressFilter(features, leader);
    const site: Site = { ncp, localData, tunnel, infra, filter, leader, backbone, meshcop, featureConfig };
    backbone.fixLink(infraInterface);
    tunnel.routes.isBorderRouter = true;
    this.#runners = [
      routingService(site),
      borderAgentService(site, agentPort),
      srpServerService(site),
      backboneService(site),
      ...uplinkServices(site),
      ingressService(site),
    ].map((service) => new ServiceRunner(ncp, service));
    for (const runner of this.#runners) runner.changed.on(() => this.changed.emit());
  }

  /** As the host is at this moment. */
  get statuses(): ServiceStatus[] {
    if (this.#stopWatching) this.infra.checkNow();
    return this.#runners.map(({ status }) => status);
  }

  start(): void {
    this.#stopWatching = this.infra.watch();
    for (const runner of this.#runners) runner.start();
  }

  /** Withdraws what was advertised, so it must come while the NCP is still served. */
  async stop(): Promise<void> {
    this.#stopWatching?.();
    this.#stopWatching = undefined;
    await Promise.all(this.#runners.map((runner) => runner.stop()));
  }
}
