import type { Api } from "../describe.js";

export const MESHCOP = {
  name: "org.wpantund.Meshcop1",
  methods: {},
  signals: {},
  properties: {},
} as const satisfies Api;
