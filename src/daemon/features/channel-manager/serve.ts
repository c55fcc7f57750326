import { CHANNEL_MANAGER } from "../../../api/descriptions/channel-manager.js";
import { dictionary } from "../../../api/values.js";
import type { Context } from "../../properties/row.js";
import { P } from "../../../radio/spinel/properties.js";
import { channelsOf, maskOf } from "../../../thread/channels.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";

export function serveChannelManager({ channels, ncp }: Context): ServedApi {
  const { autoSelect } = channels;
  return serveApi(CHANNEL_MANAGER, {
    methods: {
      RequestChannelChange: ({ channel }) => channels.requestChange(channel),
      RequestChannelSelect: ({ skipQualityCheck }) => channels.requestSelect(skipQualityCheck),
      async GetOccupancy() {
        const readings = await ncp.read(P.channelOccupancy);
        return dictionary({
          Samples: ["u", await ncp.read(P.monitorSampleCount)],
          Channels: ["ay", Buffer.from(readings.map(({ channel }) => channel))],
          Occupancy: ["aq", readings.map(({ occupancy }) => occupancy)],
        });
      },
    },
    properties: {
      RequestedChannel: { get: () => channels.requested },
      CanSelect: { get: () => channels.canSelect },
      Delay: { get: () => channels.delaySeconds, set: (seconds) => channels.setDelay(seconds) },
      AutoSelectEnabled: { get: () => autoSelect.isEnabled, set: (isEnabled) => autoSelect.setEnabled(isEnabled) },
      AutoSelectInterval: { get: () => autoSelect.intervalSeconds, set: (seconds) => channels.setInterval(seconds) },
      SupportedChannels: {
        get: () => maskOf(channels.supported),
        set: (mask) => channels.setSupported(channelsOf(mask)),
      },
      FavoredChannels: { get: () => maskOf(channels.favored), set: (mask) => channels.setFavored(channelsOf(mask)) },
      CcaFailureRateThreshold: { get: () => autoSelect.threshold, set: (rate) => autoSelect.setThreshold(rate) },
    },
    watch: ({ changed }) => channels.changed.on(changed),
  });
}
