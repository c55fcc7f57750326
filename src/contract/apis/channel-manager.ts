import type { Api } from "../describe.js";

export const CHANNEL_MANAGER = {
  name: "org.wpantund.ChannelManager1",
  methods: {},
  signals: {},
  properties: {},
} as const satisfies Api;
