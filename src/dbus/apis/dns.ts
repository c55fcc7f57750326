import { DNS } from "../../contract/apis/dns.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveDns(context: Context): ServedApi {
  void context;
  return serveApi(DNS, { methods: {}, properties: {} });
}
