import type { Api } from "../describe.js";

export const LOWPAN = { name: "org.wpantund.Lowpan1", methods: {}, signals: {}, properties: {} } as const satisfies Api;
