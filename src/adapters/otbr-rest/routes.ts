// All routes of ot-br-posix's REST API.
import type { Daemon } from "../../daemon/daemon.js";
import { collectionRoutes } from "./collections/actions.js";
import { commissionerRoutes } from "./commissioner.js";
import { datasetRoutes } from "./datasets.js";
import { ephemeralKeyRoutes } from "./ephemeral-key.js";
import { nodeRoutes } from "./node.js";
import { asJson, JSON_API_TYPE, JSON_TYPE, objectOf, type Route, STRING } from "./route.js";

const DISCOVERY_PATH = "/.well-known/thread/br-rest";
const ENTRY_POINTS = {
  node: "/api/node",
  task: "/api/actions",
  device: "/api/devices",
  diagnostic: "/api/diagnostics",
};

const discovery: Route = {
  method: "GET",
  path: DISCOVERY_PATH,
  access: "open",
  summary: "Get the API's version and entry points",
  responses: {
    200: [
      "The version and the links",
      asJson(objectOf({ api: objectOf({ version: STRING, base: STRING }), links: { type: "array" } })),
    ],
  },
  handle: () => ({
    json: {
      api: { version: "0.5.0", base: "/api/" },
      links: [
        { href: DISCOVERY_PATH, rel: "self", type: [JSON_TYPE] },
        ...Object.entries(ENTRY_POINTS).map(([rel, href]) => ({ href, rel, type: [JSON_API_TYPE] })),
      ],
    },
  }),
};

export function otbrRoutes(daemon: Daemon): Route[] {
  return [
    discovery,
    ...nodeRoutes(daemon),
    ...datasetRoutes(daemon),
    ...commissionerRoutes(daemon),
    ...collectionRoutes(daemon),
    ...ephemeralKeyRoutes(daemon),
  ];
}
