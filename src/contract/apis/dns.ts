import type { Api } from "../describe.js";

export const DNS = { name: "org.wpantund.Dns1", methods: {}, signals: {}, properties: {} } as const satisfies Api;
