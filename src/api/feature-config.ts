import type { Cancel } from "../base/clock.js";
import type { Api } from "../dbus/describe.js";
import { type Capabilities, type FeatureSettings, LOGGING_LEVELS, parseLoggingLevel } from "../thread/features.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";
import { flag, record } from "./records.js";
import { textOf } from "./values.js";

const featureSettings = record<FeatureSettings>(
  {
    trelEnabled: flag("trel_enabled"),
    nat64Enabled: flag("nat64_enabled"),
    srpReplicationEnabled: flag("srp_replication_enabled"),
    dhcpv6PdEnabled: flag("dhcpv6_pd_enabled"),
    detailedLoggingEnabled: flag("detailed_logging_enabled"),
    detailedLoggingLevel: {
      key: "detailed_logging_level",
      signature: "u",
      read: (input) => parseLoggingLevel(textOf(input)),
      write: (level) => LOGGING_LEVELS.indexOf(parseLoggingLevel(level)),
    },
  },
  [],
);

const capabilities = record<Capabilities>({ nat64: flag("nat64"), dhcpv6Pd: flag("dhcpv6_pd") });

export const FEATURE_CONFIG = {
  name: "org.wpantund.Features1",
  methods: {
    GetFeatureConfig: { out: featureSettings, open: true },
    UpdateFeatureConfig: { in: { config: featureSettings } },
    GetCapabilities: { out: capabilities, open: true },
  },
  signals: {},
  properties: { FeatureConfig: { type: featureSettings } },
} as const satisfies Api;

/** Which optional features there are, and which are on. */
export class FeatureConfigClient {
  readonly #channel: ApiChannel<typeof FEATURE_CONFIG>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, FEATURE_CONFIG);
  }

  /** A field that is undefined is not supported. */
  getConfig(options?: CallOptions): Promise<FeatureSettings> {
    return this.#channel.call("GetFeatureConfig", {}, options);
  }

  /** A field that is left out stays as it is. */
  updateConfig(change: FeatureSettings, options?: CallOptions): Promise<void> {
    return this.#channel.call("UpdateFeatureConfig", { config: change }, options);
  }

  getCapabilities(options?: CallOptions): Promise<Capabilities> {
    return this.#channel.call("GetCapabilities", {}, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (config: FeatureSettings) => void): Promise<Cancel> {
    return this.#channel.onChanged(({ FeatureConfig }) => FeatureConfig && listener(FeatureConfig));
  }
}
