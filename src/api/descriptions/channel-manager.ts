import type { Api } from "../../dbus/describe.js";

export const CHANNEL_MANAGER = {
  name: "org.wpantund.ChannelManager1",
  methods: {
    RequestChannelChange: { in: { channel: "y" } },
    /** Gives the channel that the network will move to, or 0 if it stays. */
    RequestChannelSelect: { in: { skipQualityCheck: "b" }, out: "y" },
    /** `Samples` (u), `Channels` (ay), and the `Occupancy` of each (aq), where 0xFFFF is 100%. */
    GetOccupancy: { out: "a{sv}", open: true },
  },
  signals: {},
  properties: {
    RequestedChannel: { type: "y" },
    /** Whether the firmware has both a channel manager and a channel monitor. */
    CanSelect: { type: "b" },
    Delay: { type: "q", writable: true },
    AutoSelectEnabled: { type: "b", writable: true },
    AutoSelectInterval: { type: "u", writable: true },
    SupportedChannels: { type: "u", writable: true },
    FavoredChannels: { type: "u", writable: true },
    CcaFailureRateThreshold: { type: "q", writable: true },
  },
} as const satisfies Api;
