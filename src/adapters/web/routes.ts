// The web page, as routes of the REST server, whose access rules it therefore follows.
import type { Daemon } from "../../daemon/daemon.js";
import { HttpError, type RestRequest, type Route } from "../otbr-rest/route.js";
import { type Action, actionsOf } from "./actions.js";
import { Feed } from "./feed.js";
import { fileRoutes } from "./files.js";
import type { Access } from "./protocol.js";

const [PASSWORD_NEEDED, NOT_ALLOWED] = [401, 403];

async function accessOf(request: RestRequest): Promise<Access> {
  try {
    await request.requirePrivilege("the web page");
    return { isPrivileged: true, canSignIn: false };
  } catch (error) {
    if (!(error instanceof HttpError && [PASSWORD_NEEDED, NOT_ALLOWED].includes(error.status))) throw error;
    return { isPrivileged: false, canSignIn: error.status === PASSWORD_NEEDED };
  }
}

function pageRoute(
  method: Route["method"],
  name: string,
  access: Route["access"],
  summary: string,
  handle: Route["handle"],
): Route {
  const responses = { 200: "The page's own format, which any release may change" };
  return { method, path: `/web/${name}`, access, summary: `For the web page: ${summary}`, responses, handle };
}

export function webRoutes(daemon: Daemon): Route[] {
  const feed = new Feed(daemon);
  const actions = Object.entries<Action<unknown>>(actionsOf(daemon)).map(([name, action]) =>
    pageRoute("POST", name, "privileged", action.summary, async (request) => {
      const json = (await action.run(request.json())) ?? null;
      feed.refresh("channels", "joining");
      if (name === "admit") feed.refresh("mesh");
      return { json };
    }),
  );
  return [
    ...fileRoutes(),
    ...actions,
    pageRoute("GET", "events", "open", "Follow the daemon", async (request) => ({
      body: feed.open(await accessOf(request), request.query.has("mesh"), request.signal),
      type: "text/event-stream",
      // Or nginx would hold the events back.
      headers: { "x-accel-buffering": "no" },
    })),
    pageRoute("POST", "survey", "open", "Map the mesh again", () => {
      feed.refresh("mesh");
      return { json: null };
    }),
    // A 401 would have the browser open a dialog of its own.
    pageRoute("POST", "sign-in", "open", "Check the password", async (request) => {
      if (!(await accessOf(request)).isPrivileged) throw new HttpError(NOT_ALLOWED, "that is not the password");
      return { json: null };
    }),
  ];
}
