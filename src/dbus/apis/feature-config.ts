import { FEATURE_CONFIG } from "../../contract/apis/feature-config.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveFeatureConfig(context: Context): ServedApi {
  void context;
  return serveApi(FEATURE_CONFIG, { methods: {}, properties: {} });
}
