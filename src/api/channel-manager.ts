import type { Cancel } from "../base/clock.js";
import { CHANNEL_MANAGER } from "./descriptions/channel-manager.js";
import type { PropertyValues } from "../dbus/describe.js";
import { channelsOf, maskOf, MAX_CHANNEL } from "../thread/channels.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";
import { plain } from "./plain.js";
import { upTo } from "./range.js";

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

type Properties = PropertyValues<typeof CHANNEL_MANAGER>;

function stateOf(properties: Properties): ChannelManagerState;
function stateOf(properties: Partial<Properties>): Partial<ChannelManagerState>;
function stateOf(properties: Partial<Properties>): Partial<ChannelManagerState> {
  const listOf = (mask?: number): number[] | undefined => (mask === undefined ? undefined : channelsOf(mask));
  const state = {
    requestedChannel: properties.RequestedChannel,
    canSelect: properties.CanSelect,
    delaySeconds: properties.Delay,
    autoSelectEnabled: properties.AutoSelectEnabled,
    autoSelectIntervalSeconds: properties.AutoSelectInterval,
    supportedChannels: listOf(properties.SupportedChannels),
    favoredChannels: listOf(properties.FavoredChannels),
    ccaFailureRateThreshold: properties.CcaFailureRateThreshold,
  };
  return Object.fromEntries(Object.entries(state).filter(([, value]) => value !== undefined));
}

function checkedMask(channels: readonly number[]): number {
  return maskOf(channels.map((channel) => upTo(MAX_CHANNEL, "channel", channel)));
}

/** Moves the whole network to another channel. */
export class ChannelManagerClient {
  readonly #channel: ApiChannel<typeof CHANNEL_MANAGER>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, CHANNEL_MANAGER);
  }

  /** Resolves long before the move. It replaces an earlier request, so asking for the present channel calls one off. */
  async requestChange(channel: number, options?: CallOptions): Promise<void> {
    await this.#channel.call("RequestChannelChange", { channel: upTo(MAX_CHANNEL, "channel", channel) }, options);
  }

  /** Resolves with the channel that the network will move to, if a better one is needed and found. */
  async requestSelect(options: CallOptions & { skipQualityCheck?: boolean } = {}): Promise<number | undefined> {
    const { skipQualityCheck = false } = options;
    return (await this.#channel.call("RequestChannelSelect", { skipQualityCheck }, options)) || undefined;
  }

  async getState(options?: CallOptions): Promise<ChannelManagerState> {
    return stateOf(await this.#channel.getAll(options));
  }

  async getOccupancy(options?: CallOptions): Promise<ChannelOccupancy> {
    const reply = plain(await this.#channel.call("GetOccupancy", {}, options));
    const { Samples, Channels, Occupancy } = reply as { Samples: number; Channels: Buffer; Occupancy: number[] };
    return {
      samples: Samples,
      channels: Occupancy.map((occupancy, index) => ({ channel: Channels.readUInt8(index), occupancy })),
    };
  }

  async setDelay(seconds: number, options?: CallOptions): Promise<void> {
    await this.#channel.set("Delay", upTo(0xffff, "delay", seconds), options);
  }

  setAutoSelectEnabled(isEnabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.set("AutoSelectEnabled", isEnabled, options);
  }

  async setAutoSelectInterval(seconds: number, options?: CallOptions): Promise<void> {
    await this.#channel.set("AutoSelectInterval", upTo(0xffffffff, "interval", seconds), options);
  }

  async setSupportedChannels(channels: readonly number[], options?: CallOptions): Promise<void> {
    await this.#channel.set("SupportedChannels", checkedMask(channels), options);
  }

  async setFavoredChannels(channels: readonly number[], options?: CallOptions): Promise<void> {
    await this.#channel.set("FavoredChannels", checkedMask(channels), options);
  }

  async setCcaFailureRateThreshold(rate: number, options?: CallOptions): Promise<void> {
    await this.#channel.set("CcaFailureRateThreshold", upTo(0xffff, "threshold", rate), options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (changed: Partial<ChannelManagerState>) => void): Promise<Cancel> {
    return this.#channel.onChanged((changed) => listener(stateOf(changed)));
  }
}
