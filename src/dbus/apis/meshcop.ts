import { MESHCOP } from "../../contract/apis/meshcop.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveMeshcop(context: Context): ServedApi {
  void context;
  return serveApi(MESHCOP, { methods: {}, properties: {} });
}
