import type { Core } from "../core.js";
import type { LeaderData } from "../features/addressing/leader-data.js";
import type { Backbone } from "../features/backbone/backbone.js";
import type { FeatureConfig } from "../features/feature-config/feature-config.js";
import type { Meshcop } from "../features/meshcop/meshcop.js";
import type { InfraLink } from "./infra-link.js";
import type { IngressFilter } from "./ingress-filter.js";

/** The parts of the daemon that the border router's services use. */
export interface Site extends Core {
  readonly infra: InfraLink;
  readonly filter: IngressFilter;
  readonly leader: LeaderData;
  readonly backbone: Backbone;
  readonly meshcop: Meshcop;
  readonly featureConfig: FeatureConfig;
}
