import { BORDER_ROUTER, serviceStatus } from "../../api/descriptions/border-router.js";
import type { Context } from "../properties/row.js";
import { serveApi, type ServedApi } from "../../dbus/api.js";

export function serveBorderRouter({ borderRouter }: Context): ServedApi {
  return serveApi(BORDER_ROUTER, {
    methods: {},
    properties: {
      InfraInterface: { get: () => borderRouter?.infra.name ?? "" },
      Services: { get: () => borderRouter?.statuses.map((status) => serviceStatus.write(status)) ?? [] },
    },
    watch: ({ changed }) => borderRouter?.changed.on(changed),
  });
}
