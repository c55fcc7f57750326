import { CHANNEL_MANAGER } from "../../../api/channel-manager.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Core } from "../../core.js";
import type { ChannelManager } from "./channel-manager.js";

export function serveChannelManager(channels: ChannelManager, { ncp }: Core): ServedApi {
  const { autoSelect } = channels;
  return serveApi(CHANNEL_MANAGER, {
    methods: {
      RequestChannelChange: ({ channel }) => channels.requestChange(channel),
      RequestChannelSelect: ({ skipQualityCheck }) => channels.requestSelect(skipQualityCheck),
      GetOccupancy: async () => ({
        channels: await ncp.read(P.channelOccupancy),
        samples: await ncp.read(P.monitorSampleCount),
      }),
    },
    properties: {
      RequestedChannel: { get: () => channels.requested },
      CanSelect: { get: () => channels.canSelect },
      Delay: { get: () => channels.delaySeconds, set: (seconds) => channels.setDelay(seconds) },
      AutoSelectEnabled: { get: () => autoSelect.isEnabled, set: (isEnabled) => autoSelect.setEnabled(isEnabled) },
      AutoSelectInterval: { get: () => autoSelect.intervalSeconds, set: (seconds) => channels.setInterval(seconds) },
      SupportedChannels: { get: () => [...channels.supported], set: (list) => channels.setSupported(list) },
      FavoredChannels: { get: () => [...channels.favored], set: (list) => channels.setFavored(list) },
      CcaFailureRateThreshold: { get: () => autoSelect.threshold, set: (rate) => autoSelect.setThreshold(rate) },
    },
    watch: ({ changed }) => channels.changed.on(changed),
  });
}
