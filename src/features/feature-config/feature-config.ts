import type { Core } from "../core.js";

export class FeatureConfig {
  constructor(readonly core: Core) {}
}
