import { type Capabilities, type FeatureSettings, LOGGING_LEVELS, parseLoggingLevel } from "../../thread/features.js";
import type { Api } from "../../dbus/describe.js";
import { flag, record } from "../records.js";
import { textOf } from "../values.js";

export const FEATURE_CONFIG = {
  name: "org.wpantund.Features1",
  methods: {
    GetFeatureConfig: { out: "a{sv}", open: true },
    UpdateFeatureConfig: { in: { config: "a{sv}" } },
    GetCapabilities: { out: "a{sv}", open: true },
  },
  signals: {},
  properties: { FeatureConfig: { type: "a{sv}" } },
} as const satisfies Api;

export const featureSettings = record<FeatureSettings>(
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

export const capabilities = record<Capabilities>({ nat64: flag("nat64"), dhcpv6Pd: flag("dhcpv6_pd") });
