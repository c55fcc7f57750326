import type { Api } from "../describe.js";

export const ADDRESSING = {
  name: "org.wpantund.Addressing1",
  methods: {},
  signals: {},
  properties: {},
} as const satisfies Api;
