import { LOWPAN } from "../../contract/apis/lowpan.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveLowpan(context: Context): ServedApi {
  void context;
  return serveApi(LOWPAN, { methods: {}, properties: {} });
}
