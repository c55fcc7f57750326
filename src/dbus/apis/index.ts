import type { Context } from "../../properties/row.js";
import type { ServedApi } from "../api.js";
import { serveAddressing } from "./addressing.js";
import { serveBorderRouter } from "./border-router.js";
import { serveChannelManager } from "./channel-manager.js";
import { serveDatasets } from "./datasets.js";
import { serveDns } from "./dns.js";
import { serveFeatureConfig } from "./feature-config.js";
import { serveLowpan } from "./lowpan.js";
import { serveMeshcop } from "./meshcop.js";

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
