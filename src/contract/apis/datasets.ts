import type { Api } from "../describe.js";

export const DATASETS = {
  name: "org.wpantund.Dataset1",
  methods: {},
  signals: {},
  properties: {},
} as const satisfies Api;
