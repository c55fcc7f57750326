import { ADDRESSING } from "../../contract/apis/addressing.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveAddressing(context: Context): ServedApi {
  void context;
  return serveApi(ADDRESSING, { methods: {}, properties: {} });
}
