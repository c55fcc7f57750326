import { BORDER_ROUTER } from "../../api/border-router.js";
import { serveApi, type ServedApi } from "../../dbus/serve.js";
import type { BorderRouter } from "./border-router.js";

export function serveBorderRouter(borderRouter: BorderRouter | undefined): ServedApi {
  return serveApi(BORDER_ROUTER, {
    methods: {},
    properties: {
      InfraInterface: { get: () => borderRouter?.infra.name ?? "" },
      Services: { get: () => borderRouter?.status.services ?? [] },
    },
    watch: ({ changed }) => borderRouter?.changed.on(changed),
  });
}
