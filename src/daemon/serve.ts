import type { Context } from "./properties/row.js";
import type { ServedApi } from "../dbus/api.js";
import { serveAddressing } from "./features/addressing/serve.js";
import { serveBorderRouter } from "./border-router/serve.js";
import { serveChannelManager } from "./features/channel-manager/serve.js";
import { serveDatasets } from "./features/datasets/serve.js";
import { serveDns } from "./features/dns/serve.js";
import { serveFeatureConfig } from "./features/feature-config/serve.js";
import { serveLowpan } from "./features/lowpan/serve.js";
import { serveMeshcop } from "./features/meshcop/serve.js";

export function serveApis(context: Context): ServedApi[] {
  return [
    serveChannelManager,
    serveDatasets,
    serveMeshcop,
    serveFeatureConfig,
    serveLowpan,
    serveAddressing,
    serveDns,
    serveBorderRouter,
  ].map((serve) => serve(context));
}
