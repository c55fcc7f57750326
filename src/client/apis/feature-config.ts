import { FEATURE_CONFIG } from "../../contract/apis/feature-config.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class FeatureConfigClient {
  readonly #channel: ApiChannel<typeof FEATURE_CONFIG>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, FEATURE_CONFIG);
  }
}
