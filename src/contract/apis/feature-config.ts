import type { Api } from "../describe.js";

export const FEATURE_CONFIG = {
  name: "org.wpantund.Features1",
  methods: {},
  signals: {},
  properties: {},
} as const satisfies Api;
