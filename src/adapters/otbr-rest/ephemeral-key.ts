// /node/ba-epskc: credential sharing by an ephemeral key.
import { optional, record, text, upTo } from "../../base/check.js";
import { hasCode, messageOf } from "../../base/errors.js";
import { parseChoice } from "../../base/parse.js";
import type { Daemon } from "../../daemon/daemon.js";
import { EPHEMERAL_KEY_STATES, MAX_KEY_LIFETIME_MS } from "../../thread/ephemeral-key.js";
import { asJson, HttpError, INTEGER, objectOf, type Route, STRING } from "./route.js";

const STATE_PATH = "/node/ba-epskc/state";
const KEY_PATH = "/node/ba-epskc/key";

const keyOptions = record<{ lifetime?: number; port?: number }>({
  lifetime: optional(upTo(MAX_KEY_LIFETIME_MS)),
  port: optional(upTo(0xffff)),
});

/** Clients read 404 as "not supported", and 409 as "there is a key already". */
function withUpstreamStatuses(route: Route): Route {
  return {
    ...route,
    responses: { ...route.responses, 404: "The firmware has no ephemeral keys" },
    async handle(request) {
      try {
        return await route.handle(request);
      } catch (error) {
        if (hasCode(error, "NotSupported")) throw new HttpError(404, messageOf(error));
        throw hasCode(error, "Busy") && route.method === "POST" ? new HttpError(409, messageOf(error)) : error;
      }
    },
  };
}

export function ephemeralKeyRoutes({ meshcop: { ephemeralKey } }: Daemon): Route[] {
  const routes: Route[] = [
    {
      method: "GET",
      path: STATE_PATH,
      access: "open",
      summary: "Get whether ephemeral keys may be made",
      responses: { 200: ["The setting", asJson({ ...STRING, enum: ["enabled", "disabled"] })] },
      handle: async () => ({ json: (await ephemeralKey.status()).state === "disabled" ? "disabled" : "enabled" }),
    },
    {
      method: "PUT",
      path: STATE_PATH,
      access: "privileged",
      summary: "Allow or forbid ephemeral keys",
      body: asJson({ ...STRING, enum: ["enable", "disable"] }),
      responses: { 200: "The setting is stored" },
      async handle(request) {
        const choices = [
          [true, "enable"],
          [false, "disable"],
        ] as const;
        await ephemeralKey.setEnabled(parseChoice<boolean>(text(request.json()), choices));
        return {};
      },
    },
    {
      method: "GET",
      path: KEY_PATH,
      access: "open",
      summary: "Get the state of the ephemeral key",
      responses: {
        200: [
          "Its state and port",
          asJson(objectOf({ state: { ...STRING, enum: EPHEMERAL_KEY_STATES }, port: INTEGER })),
        ],
      },
      async handle() {
        const { state, port } = await ephemeralKey.status();
        return { json: { state, port } };
      },
    },
    {
      method: "POST",
      path: KEY_PATH,
      access: "privileged",
      summary: "Make an ephemeral key, with a lifetime in milliseconds",
      body: asJson(objectOf({ lifetime: { ...INTEGER, maximum: MAX_KEY_LIFETIME_MS }, port: INTEGER })),
      responses: {
        200: ["The nine digits, and the UDP port", asJson(objectOf({ tap: STRING, port: INTEGER }))],
        409: "Keys are forbidden, there is one already, the port is taken, or the border agent does not run",
      },
      async handle(request) {
        const options = request.text().trim() === "" ? {} : keyOptions(request.json());
        const { key, port } = await ephemeralKey.start({ lifetimeMs: options.lifetime, port: options.port });
        return { json: { tap: key, port } };
      },
    },
    {
      method: "DELETE",
      path: KEY_PATH,
      access: "privileged",
      summary: "End the ephemeral key and its session",
      responses: { 200: "There is no key now" },
      async handle() {
        await ephemeralKey.stop();
        return {};
      },
    },
  ];
  return routes.map(withUpstreamStatuses);
}
