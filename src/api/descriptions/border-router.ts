import { parseChoice } from "../../base/parse.js";
import { SERVICE_STATES, type ServiceStatus } from "../../thread/border-router.js";
import type { Api } from "../../dbus/describe.js";
import { record, text } from "../records.js";
import { textOf } from "../values.js";

export const BORDER_ROUTER = {
  name: "org.wpantund.BorderRouter1",
  methods: {},
  signals: {},
  properties: { InfraInterface: { type: "s" }, Services: { type: "aa{sv}" } },
} as const satisfies Api;

const STATES = SERVICE_STATES.map((state) => [state, state] as const);

export const serviceStatus = record<ServiceStatus>({
  name: text("name"),
  state: { key: "state", signature: "s", read: (input) => parseChoice(textOf(input), STATES) },
  detail: text("detail"),
});
