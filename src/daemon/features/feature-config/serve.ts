import { FEATURE_CONFIG } from "../../../api/feature-config.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import type { FeatureConfig } from "./feature-config.js";

export function serveFeatureConfig(featureConfig: FeatureConfig): ServedApi {
  return serveApi(FEATURE_CONFIG, {
    methods: {
      GetFeatureConfig: () => featureConfig.settings,
      UpdateFeatureConfig: ({ config }) => featureConfig.update(config),
      GetCapabilities: () => featureConfig.capabilities,
    },
    properties: { FeatureConfig: { get: () => featureConfig.settings } },
    watch: ({ changed }) => featureConfig.changed.on(changed),
  });
}
