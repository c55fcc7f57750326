import type { Api } from "../../dbus/describe.js";

export const MESHCOP = {
  name: "org.wpantund.Meshcop1",
  methods: { UpdateTxtEntries: { in: { entries: "a(say)" } } },
  signals: {},
  properties: { TxtEntries: { type: "a(say)" } },
} as const satisfies Api;
