import type { Cancel } from "../base/clock.js";
import { naming } from "../base/errors.js";
import { parseInteger } from "../base/parse.js";
import { type Api, converted, listOf, type PropertyValues } from "../dbus/describe.js";
import { channelsOf, maskOf, MAX_CHANNEL } from "../thread/channels.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";
import { recordOf } from "./records.js";

export interface ChannelManagerState {
  /** The channel last asked for or selected since the NCP's reset, or 0. */
  requestedChannel: number;
  /** Whether the firmware has both a channel manager and a channel monitor. */
  canSelect: boolean;
  delaySeconds: number;
  autoSelectEnabled: boolean;
  autoSelectIntervalSeconds: number;
  supportedChannels: number[];
  favoredChannels: number[];
  /** 0xFFFF is 100%. */
  ccaFailureRateThreshold: number;
}

export interface ChannelOccupancy {
  /** How many times the monitor has measured each channel. */
  samples: number;
  /** 0xFFFF is busy in every sample. */
  channels: { channel: number; occupancy: number }[];
}

const checked = (number: number): number => naming("channel", () => parseInteger(String(number), 0, MAX_CHANNEL));
const channel = converted("y", checked, checked);
const channels = converted("u", (list: number[]) => maskOf(list.map(checked)), channelsOf);
const occupancy = converted(
  recordOf<{ Samples: number; Channels: Buffer; Occupancy: number[] }>({
    Samples: "u",
    Channels: "ay",
    Occupancy: listOf("q"),
  }),
  (given: ChannelOccupancy) => ({
    Samples: given.samples,
    Channels: Buffer.from(given.channels.map((each) => each.channel)),
    Occupancy: given.channels.map((each) => each.occupancy),
  }),
  ({ Samples, Channels, Occupancy }) => ({
    samples: Samples,
    channels: Occupancy.map((share, at) => ({ channel: Channels.readUInt8(at), occupancy: share })),
  }),
);

export const CHANNEL_MANAGER = {
  name: "org.wpantund.ChannelManager1",
  methods: {
    RequestChannelChange: { in: { channel } },
    /** Gives the channel that the network will move to, or 0 if it stays. */
    RequestChannelSelect: { in: { skipQualityCheck: "b" }, out: "y" },
    GetOccupancy: { out: occupancy, open: true },
  },
  signals: {},
  properties: {
    RequestedChannel: { type: "y" },
    /** Whether the firmware has both a channel manager and a channel monitor. */
    CanSelect: { type: "b" },
    Delay: { type: "q", writable: true },
    AutoSelectEnabled: { type: "b", writable: true },
    AutoSelectInterval: { type: "u", writable: true },
    SupportedChannels: { type: channels, writable: true },
    FavoredChannels: { type: channels, writable: true },
    CcaFailureRateThreshold: { type: "q", writable: true },
  },
} as const satisfies Api;

type Properties = PropertyValues<typeof CHANNEL_MANAGER>;

function stateOf(properties: Properties): ChannelManagerState;
function stateOf(properties: Partial<Properties>): Partial<ChannelManagerState>;
function stateOf(properties: Partial<Properties>): Partial<ChannelManagerState> {
  const state = {
    requestedChannel: properties.RequestedChannel,
    canSelect: properties.CanSelect,
    delaySeconds: properties.Delay,
    autoSelectEnabled: properties.AutoSelectEnabled,
    autoSelectIntervalSeconds: properties.AutoSelectInterval,
    supportedChannels: properties.SupportedChannels,
    favoredChannels: properties.FavoredChannels,
    ccaFailureRateThreshold: properties.CcaFailureRateThreshold,
  };
  return Object.fromEntries(Object.entries(state).filter(([, value]) => value !== undefined));
}

/** Moves the whole network to another channel. */
export class ChannelManagerClient {
  readonly #channel: ApiChannel<typeof CHANNEL_MANAGER>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, CHANNEL_MANAGER);
  }

  /** Resolves long before the move. It replaces an earlier request, so asking for the present channel calls one off. */
  requestChange(channel: number, options?: CallOptions): Promise<void> {
    return this.#channel.call("RequestChannelChange", { channel }, options);
  }

  /** Resolves with the channel that the network will move to, if a better one is needed and found. */
  async requestSelect(options: CallOptions & { skipQualityCheck?: boolean } = {}): Promise<number | undefined> {
    const { skipQualityCheck = false } = options;
    return (await this.#channel.call("RequestChannelSelect", { skipQualityCheck }, options)) || undefined;
  }

  async getState(options?: CallOptions): Promise<ChannelManagerState> {
    return stateOf(await this.#channel.getAll(options));
  }

  getOccupancy(options?: CallOptions): Promise<ChannelOccupancy> {
    return this.#channel.call("GetOccupancy", {}, options);
  }

  setDelay(seconds: number, options?: CallOptions): Promise<void> {
    return this.#channel.set("Delay", seconds, options);
  }

  setAutoSelectEnabled(isEnabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.set("AutoSelectEnabled", isEnabled, options);
  }

  setAutoSelectInterval(seconds: number, options?: CallOptions): Promise<void> {
    return this.#channel.set("AutoSelectInterval", seconds, options);
  }

  setSupportedChannels(channels: readonly number[], options?: CallOptions): Promise<void> {
    return this.#channel.set("SupportedChannels", [...channels], options);
  }

  setFavoredChannels(channels: readonly number[], options?: CallOptions): Promise<void> {
    return this.#channel.set("FavoredChannels", [...channels], options);
  }

  setCcaFailureRateThreshold(rate: number, options?: CallOptions): Promise<void> {
    return this.#channel.set("CcaFailureRateThreshold", rate, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (changed: Partial<ChannelManagerState>) => void): Promise<Cancel> {
    return this.#channel.onChanged((changed) => listener(stateOf(changed)));
  }
}
