import { CHANNEL_MANAGER } from "../../contract/apis/channel-manager.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../api.js";

export function serveChannelManager(context: Context): ServedApi {
  void context;
  return serveApi(CHANNEL_MANAGER, { methods: {}, properties: {} });
}
