import type { ChannelManagerClient, ChannelManagerState, ChannelOccupancy } from "../../api/index.js";
import { invalid } from "../../base/errors.js";
import { parseBoolean, parseInteger } from "../../base/parse.js";
import { quoted } from "../../base/text.js";
import { formatChannels, MAX_CHANNEL, parseChannelSet } from "../../thread/channels.js";
import { action, define, type Family, number, type Run } from "../command.js";
import { OCCUPANCY_CHART_HEADER, occupancyBar, percentage } from "../render/chart.js";
import { labelled } from "../render/values.js";

/** A bare 14 could be meant as 14% or as 14 of 65535, so the sign or 0x must say which. */
function parseRate(text: string): number {
  if (/^\s*0x/i.test(text)) return parseInteger(text, 0, 0xffff);
  const percent = Number(/^\s*(\d+(?:[.,]\d{1,2})?)\s*%\s*$/.exec(text)?.[1]?.replace(",", "."));
  if (!(percent <= 100)) throw invalid(`${quoted(text)} is neither a share up to 100%, such as 14%, nor 0x0 to 0xFFFF`);
  return Math.floor((percent * 0xffff) / 100);
}

interface Setting {
  name: string;
  value: string;
  description: string;
  show(state: ChannelManagerState): string;
  set(manager: ChannelManagerClient, text: string, run: Run<object>): Promise<void>;
}

const SETTINGS: Setting[] = [
  {
    name: "delay",
    value: "seconds",
    description: "the time from a request to the move",
    show: ({ delaySeconds }) => `${delaySeconds} s`,
    set: (manager, text, run) => manager.setDelay(parseInteger(text, 0, 0xffff), run),
  },
  {
    name: "auto",
    value: "on|off",
    description: "whether a channel is selected at intervals",
    show: ({ autoSelectEnabled }) => (autoSelectEnabled ? "on" : "off"),
    set: (manager, text, run) => manager.setAutoSelectEnabled(parseBoolean(text), run),
  },
  {
    name: "interval",
    value: "seconds",
    description: "the time between automatic selections",
    show: ({ autoSelectIntervalSeconds }) => `${autoSelectIntervalSeconds} s`,
    set: (manager, text, run) => manager.setAutoSelectInterval(parseInteger(text, 0, 0xffffffff), run),
  },
  {
    name: "supported",
    value: "channels",
    description: "the channels to select from: 15,20-24, all, none or a 0x mask",
    show: ({ supportedChannels }) => formatChannels(supportedChannels) || "none",
    set: (manager, text, run) => manager.setSupportedChannels(parseChannelSet(text), run),
  },
  {
    name: "favored",
    value: "channels",
    description: "the channels to prefer among those",
    show: ({ favoredChannels }) => formatChannels(favoredChannels) || "none",
    set: (manager, text, run) => manager.setFavoredChannels(parseChannelSet(text), run),
  },
  {
    name: "threshold",
    value: "rate",
    description: "the CCA failure rate from which a better channel is sought, such as 14%",
    show: ({ ccaFailureRateThreshold }) => percentage(ccaFailureRateThreshold),
    set: (manager, text, run) => manager.setCcaFailureRateThreshold(parseRate(text), run),
  },
];

async function presentChannel(run: Run<object>): Promise<number> {
  return Number(await run.wpan.get("NCP:Channel", run));
}

async function show(run: Run<object>): Promise<object> {
  const [channel, state] = await Promise.all([presentChannel(run), run.wpan.channelManager.getState(run)]);
  run.out.say(
    labelled([
      ["channel", String(channel)],
      ["requested", String(state.requestedChannel || "none")],
      ...SETTINGS.map((setting) => [setting.name, setting.show(state)] as const),
      ["selection", state.canSelect ? undefined : "not supported by this firmware"],
    ]),
  );
  return { channel, ...state };
}

async function change(run: Run<object>, channel: number): Promise<object> {
  const present = await presentChannel(run);
  await run.wpan.channelManager.requestChange(channel, run);
  const { delaySeconds } = await run.wpan.channelManager.getState(run);
  run.out.say(
    channel === present
      ? `The network stays on channel ${channel}.`
      : `The network moves to channel ${channel} after a delay of ${delaySeconds} s.`,
  );
  return { channel, delaySeconds };
}

async function select(run: Run<{ skipQualityCheck?: boolean }>): Promise<object> {
  const channel = await run.wpan.channelManager.requestSelect({
    skipQualityCheck: run.options.skipQualityCheck,
    signal: run.signal,
  });
  run.out.say(
    channel
      ? `The network moves to channel ${channel}.`
      : "No change: this channel is good enough, or none is clearly better.",
  );
  return channel ? { moves: true, channel } : { moves: false };
}

async function showOccupancy(run: Run<object>): Promise<ChannelOccupancy> {
  const [present, occupancy] = await Promise.all([presentChannel(run), run.wpan.channelManager.getOccupancy(run)]);
  run.out.say(OCCUPANCY_CHART_HEADER);
  for (const reading of occupancy.channels) {
    run.out.say(occupancyBar(reading.channel, reading.occupancy) + (reading.channel === present ? " in use" : ""));
  }
  run.out.say(`Samples of each channel: ${occupancy.samples}`);
  return occupancy;
}

export const channelCommands: Family = (program, session) => {
  const channel = define(program, ["channel"], "move the network to another channel");
  define(channel, ["show"], "show the channel, the last request and the settings").action(action(session, show));
  define(channel, ["change"], "move every node to a channel, in place of any earlier request")
    .argument("<channel>", "the present one calls a move off", number("channel", 0, MAX_CHANNEL))
    .action(action(session, change));
  define(channel, ["select"], "move to the quietest supported channel, if this one is bad")
    .option("--skip-quality-check", "look even if this one is good enough")
    .action(action(session, select));
  define(channel, ["occupancy"], "draw how busy each channel has been").action(action(session, showOccupancy));
  for (const setting of SETTINGS) {
    define(channel, [setting.name], `show or set ${setting.description}`)
      .argument(`[${setting.value}]`)
      .action(
        action(session, async (run, text?: string) => {
          const manager = run.wpan.channelManager;
          if (text !== undefined) await setting.set(manager, text, run);
          const state = await manager.getState(run);
          run.out.say(labelled([[setting.name, setting.show(state)]]));
          return state;
        }),
      );
  }
  channel.action(action(session, show));
};
