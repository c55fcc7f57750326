import { bytesOf, dictionary } from "../../api/values.js";
import { hex } from "../../base/text.js";
import { Capability, McuPower } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import { NO_FIXED_RSSI } from "../../radio/spinel/table-formats.js";
import type { Daemon } from "../daemon.js";
import { setChannelMask } from "../ncp/channel-mask.js";
import { insertAndKeep, removeAndForget } from "../ncp/settings.js";
import { followed, known, live, option, reading, readingBoth, type Row, setting } from "./row.js";
import {
  byte,
  bytes,
  channelMask,
  choice,
  dBm,
  flag,
  hex4,
  integer,
  linePerItem,
  long,
  mapPerItem,
  percent,
  receivedDbm,
  text,
  unsigned,
  variantOf,
  word,
} from "./types.js";

const eui64 = bytes(8);
const mcuPower = choice<number>([McuPower.on, "on"], [McuPower.low, "low-power", "lp"], [McuPower.off, "off"]);
const CAPABILITY_NAMES = new Map<number, string>(Object.entries(Capability).map(([name, id]) => [id, name]));
const capabilities = linePerItem((id: number) => `${CAPABILITY_NAMES.get(id) ?? "UNKNOWN"} (${id})`);

function macFilter(name: string, list: typeof P.allowlist, rssiOf: (daemon: Daemon) => number, doc: string): Row[] {
  const fixed = (rssi: number): number | undefined => (rssi === NO_FIXED_RSSI ? undefined : rssi);
  const editing: Partial<Row> = {
    lasts: "network",
    insert(daemon, input) {
      const extendedAddress = bytesOf(input, 8);
      return insertAndKeep(daemon.ncp, list, extendedAddress, { extendedAddress, rssi: rssiOf(daemon) });
    },
    remove: ({ ncp }, input) => removeAndForget(ncp, list, bytesOf(input, 8)),
  };
  return readingBoth(
    name,
    list,
    linePerItem(
      ({ extendedAddress, rssi }) => hex(extendedAddress) + (fixed(rssi) === undefined ? "" : `   fixed-rssi:${rssi}`),
    ),
    mapPerItem(({ extendedAddress, rssi }) =>
      dictionary({ ExtAddress: ["ay", extendedAddress], FixedRssi: ["n", fixed(rssi)] }),
    ),
    doc,
  ).map((row) => (row.name === name ? { ...row, ...editing } : row));
}

export const radioRows: Row[] = [
  known("NCP:Version", text, ({ ncp }) => ncp.client.latest(P.firmwareVersion) ?? "", "The firmware's version."),
  followed(reading("NCP:HardwareAddress", P.hardwareAddress, eui64, "The factory's EUI-64."), P.hardwareAddress, eui64),
  followed(live("NCP:MACAddress", P.macAddress, eui64, "The extended address in use."), P.macAddress, eui64),
  live("NCP:ExtendedAddress", P.extendedAddress, eui64, "The extended address in use."),
  reading(
    "NCP:Capabilities",
    P.capabilities,
    { ...capabilities, show: (ids) => capabilities.show(ids.toSorted((a, b) => a - b)) },
    "What the firmware was built with.",
  ),
  reading("NCP:Frequency", P.frequency, integer("i", 0, 2 ** 31 - 1), "The channel's frequency in kHz."),
  followed(setting("NCP:TXPower", P.txPower, dBm, "radio", "Transmit power in dBm."), P.txPower, dBm),
  setting(
    "NCP:CCAThreshold",
    P.ccaThreshold,
    receivedDbm,
    "radio",
    "The level in dBm above which the channel counts as busy.",
  ),
  {
    ...setting(
      "NCP:ChannelMask",
      P.supportedChannels,
      channelMask,
      "radio",
      "The channels that `scan`, `form` and `join` may use. Set it while Thread is stopped. Adding a channel resets the NCP.",
    ),
    set: ({ ncp }, input) => setChannelMask(ncp, channelMask.parse(input)),
  },
  reading("NCP:PreferredChannelMask", P.preferredChannels, channelMask, "The channels that `form` chooses from first."),
  setting(
    "NCP:SleepyPollInterval",
    P.pollPeriod,
    unsigned,
    "radio",
    "Milliseconds between a sleepy node's polls; 0 for the default.",
  ),
  reading("NCP:RSSI", P.rssi, dBm, "The present signal level in dBm."),
  reading("NCP:CCAFailureRate", P.ccaFailureRate, word, "How often the channel was busy; 0xFFFF is 100%."),
  {
    ...setting("NCP:MCUPowerState", P.mcuPower, mcuPower, "radio", "`on`, `low-power` or `off`."),
    set: ({ power }, input) => power.setMcuPower(mcuPower.parse(input)),
  },
  setting("NCP:Coex:Enable", P.coexEnabled, flag, "radio", "Share the air with Wi-Fi through the coexistence lines."),

  setting("MAC:Allowlist:Enabled", P.allowlistEnabled, flag, "network", "Hear only the addresses on the allowlist."),
  ...macFilter("MAC:Allowlist:Entries", P.allowlist, () => NO_FIXED_RSSI, "The allowlist, by extended address."),
  setting("MAC:Denylist:Enabled", P.denylistEnabled, flag, "network", "Ignore the addresses on the denylist."),
  ...macFilter("MAC:Denylist:Entries", P.denylist, () => NO_FIXED_RSSI, "The denylist, by extended address."),
  option(
    "MAC:Filter:FixedRssi",
    ({ options }) => options,
    "fixedRssi",
    { ...receivedDbm, signature: "n" },
    "The level for the next entry of `MAC:Filter:Entries`.",
  ),
  ...macFilter(
    "MAC:Filter:Entries",
    P.fixedRssi,
    ({ options }) => options.fixedRssi,
    "Senders whose frames count at a fixed level.",
  ),

  followed(reading("JamDetection:Status", P.jamDetected, flag, "The channel is jammed."), P.jamDetected, flag),
  setting("JamDetection:Enable", P.jamDetectionEnabled, flag, "radio", "Watch for jamming."),
  setting(
    "JamDetection:RssiThreshold",
    P.jamRssiThreshold,
    receivedDbm,
    "radio",
    "The level in dBm that counts as jamming.",
  ),
  setting("JamDetection:Window", P.jamWindow, byte, "radio", "The length of the detection window, in seconds."),
  setting(
    "JamDetection:BusyPeriod",
    P.jamBusyPeriod,
    byte,
    "radio",
    "The busy seconds in a window that count as jamming.",
  ),
  reading("JamDetection:Debug:HistoryBitmap", P.jamHistory, long, "One bit for each of the last 64 seconds."),

  reading("ChannelMonitor:SampleInterval", P.monitorSampleInterval, unsigned, "Milliseconds between samples."),
  reading("ChannelMonitor:RssiThreshold", P.monitorRssiThreshold, dBm, "The level in dBm that counts as busy."),
  reading("ChannelMonitor:SampleWindow", P.monitorSampleWindow, unsigned, "The samples that are averaged."),
  reading("ChannelMonitor:SampleCount", P.monitorSampleCount, unsigned, "The samples taken so far."),
  ...readingBoth(
    "ChannelMonitor:ChannelQuality",
    P.channelOccupancy,
    linePerItem(({ channel, occupancy }) => `ch ${channel} (0x${hex4(occupancy)}) ${percent(occupancy)}% busy `),
    mapPerItem(({ channel, occupancy }) => dictionary({ Channel: ["i", channel], Quality: ["i", occupancy] })),
    "How busy each channel is.",
  ),

  {
    ...known(
      "ChannelManager:NewChannel",
      byte,
      ({ channels }) => channels.requested,
      "The last channel asked for. Setting it moves the whole network.",
    ),
    check: (input) => byte.parse(input),
    set: ({ channels }, input) => channels.requestChange(byte.parse(input)),
    watch: ({ channels }, report) => channels.changed.on(() => report(variantOf(byte, channels.requested))),
  },
  setting("ChannelManager:Delay", P.channelChangeDelay, word, "radio", "Seconds before a change takes effect."),
  {
    ...live(
      "ChannelManager:ChannelSelect",
      P.selectChannel,
      flag,
      "Setting it looks for a better channel; true skips the quality check.",
    ),
    set: ({ channels }, input) => channels.requestSelect(flag.parse(input)),
  },
  {
    ...setting(
      "ChannelManager:AutoSelect:Enabled",
      P.autoSelectEnabled,
      flag,
      "radio",
      "Look for a better channel at intervals.",
    ),
    get: ({ channels }) => variantOf(flag, channels.autoSelect.isEnabled),
    set: ({ channels }, input) => channels.autoSelect.setEnabled(flag.parse(input)),
  },
  setting("ChannelManager:AutoSelect:Interval", P.autoSelectInterval, unsigned, "radio", "That interval, in seconds."),
  setting(
    "ChannelManager:SupportedChannelMask",
    P.candidateChannels,
    channelMask,
    "radio",
    "The channels to choose from.",
  ),
  setting("ChannelManager:FavoredChannelMask", P.favoredChannels, channelMask, "radio", "The channels to prefer."),
];
