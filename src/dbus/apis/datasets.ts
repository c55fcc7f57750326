import { DATASETS } from "../../contract/apis/datasets.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveDatasets(context: Context): ServedApi {
  void context;
  return serveApi(DATASETS, { methods: {}, properties: {} });
}
