import { capabilities, FEATURE_CONFIG, featureSettings } from "../../../api/descriptions/feature-config.js";
import type { Dictionary } from "../../../dbus/describe.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";

export function serveFeatureConfig({ featureConfig }: Context): ServedApi {
  const get = (): Dictionary => featureSettings.write(featureConfig.settings);
  return serveApi(FEATURE_CONFIG, {
    methods: {
      GetFeatureConfig: get,
      UpdateFeatureConfig: ({ config }) => featureConfig.update(featureSettings.read(config)),
      GetCapabilities: () => capabilities.write(featureConfig.capabilities),
    },
    properties: { FeatureConfig: { get } },
    watch: ({ changed }) => featureConfig.changed.on(changed),
  });
}
