import type { Cancel } from "../base/clock.js";
import { capabilities, FEATURE_CONFIG, featureSettings } from "./descriptions/feature-config.js";
import type { Capabilities, FeatureSettings } from "../thread/features.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";

export type { Capabilities, FeatureSettings, LoggingLevel } from "../thread/features.js";

/** Which optional features there are, and which are on. */
export class FeatureConfigClient {
  readonly #channel: ApiChannel<typeof FEATURE_CONFIG>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, FEATURE_CONFIG);
  }

  /** A field that is undefined is not supported. */
  async getConfig(options?: CallOptions): Promise<FeatureSettings> {
    return featureSettings.read(await this.#channel.call("GetFeatureConfig", {}, options));
  }

  /** A field that is left out stays as it is. */
  async updateConfig(change: FeatureSettings, options?: CallOptions): Promise<void> {
    await this.#channel.call("UpdateFeatureConfig", { config: featureSettings.write(change) }, options);
  }

  async getCapabilities(options?: CallOptions): Promise<Capabilities> {
    return capabilities.read(await this.#channel.call("GetCapabilities", {}, options));
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (config: FeatureSettings) => void): Promise<Cancel> {
    return this.#channel.onChanged(
      ({ FeatureConfig }) => FeatureConfig && listener(featureSettings.read(FeatureConfig)),
    );
  }
}
