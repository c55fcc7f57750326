import { hasCode, invalid, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Core } from "../../core.js";
import type { Ncp } from "../../ncp/ncp.js";
import { usableChannels } from "../../ncp/presets.js";
import { setAndKeep } from "../../ncp/settings.js";
import { isAttached } from "../../ncp/state.js";
import { AutoSelect } from "./auto-select.js";
import { changeChannel, delaySeconds, selectChannel } from "./change.js";

/** The longest that a timer of the firmware, or of Node.js, can run. */
const MAX_INTERVAL_SECONDS = 2_147_483;

type ChannelList = typeof P.candidateChannels;

/** Moves the network to another channel: one that is given, or the quietest. */
export class ChannelManager {
  /** The requested channel or a setting may have changed. */
  readonly changed = new Topic();
  readonly autoSelect: AutoSelect;
  /** The channel last asked for or selected since the NCP's reset, or 0. */
  requested = 0;
  readonly #ncp: Ncp;

  constructor({ ncp }: Core) {
    this.#ncp = ncp;
    const announce = (): void => this.changed.emit();
    this.autoSelect = new AutoSelect(ncp, () => this.requestSelect(false), announce);
    for (const setting of [P.channelChangeDelay, P.candidateChannels, P.favoredChannels]) {
      ncp.follow(setting);
      ncp.client.observe<unknown>(setting, announce);
    }
    ncp.follow(P.newChannel);
    ncp.client.observe(P.newChannel, (channel) => channel !== 0 && this.#noteRequest(channel));
    ncp.client.resets.on(() => this.#noteRequest(0));
  }

  get delaySeconds(): number {
    return delaySeconds(this.#ncp);
  }

  get supported(): number[] {
    return this.#ncp.client.latest(P.candidateChannels) ?? [];
  }

  get favored(): number[] {
    return this.#ncp.client.latest(P.favoredChannels) ?? [];
  }

  get canSelect(): boolean {
    return this.#ncp.client.has("CHANNEL_MANAGER") && this.#ncp.client.has("CHANNEL_MONITOR");
  }

  requestChange(channel: number): Promise<void> {
    const ncp = this.#ncp;
    return ncp.run(async (session) => {
      usableChannels(ncp, [channel]);
      this.#requireAttached();
      await changeChannel(ncp, session, channel);
      this.#noteRequest(channel);
    });
  }

  /** Returns the channel that the network will move to, or 0 if it stays. */
  requestSelect(skipQualityCheck: boolean): Promise<number> {
    return this.#ncp.run(async (session) => {
      for (const needed of [P.selectChannel, P.monitorSampleCount]) session.require(needed);
      this.#requireAttached();
      const isGoodEnough = !skipQualityCheck && (await session.get(P.ccaFailureRate)) < this.autoSelect.threshold;
      return isGoodEnough ? 0 : selectChannel(this.#ncp, session);
    });
  }

  async setDelay(seconds: number): Promise<void> {
    try {
      await setAndKeep(this.#ncp, P.channelChangeDelay, seconds, "radio");
    } catch (error) {
      if (!hasCode(error, "NcpInvalidArgument")) throw error;
      throw invalid(`a delay of ${seconds} s is below the firmware's minimum, which is 120 s in a stock build`);
    }
  }

  async setInterval(seconds: number): Promise<void> {
    if (seconds < 1 || seconds > MAX_INTERVAL_SECONDS) {
      throw invalid(`the interval is 1 to ${MAX_INTERVAL_SECONDS} s, not ${seconds}`);
    }
    await setAndKeep(this.#ncp, P.autoSelectInterval, seconds, "radio");
  }

  setSupported(channels: number[]): Promise<void> {
    return this.#setList(P.candidateChannels, channels);
  }

  setFavored(channels: number[]): Promise<void> {
    return this.#setList(P.favoredChannels, channels);
  }

  /** Cuts the list to the radio's channels, so that a mask of all ones means all of them. */
  async #setList(list: ChannelList, channels: number[]): Promise<void> {
    await this.#ncp.ready();
    await setAndKeep(this.#ncp, list, channels.length === 0 ? [] : usableChannels(this.#ncp, channels), "radio");
  }

  #requireAttached(): void {
    if (!isAttached(this.#ncp.facts.role)) {
      throw new WpanError("InvalidState", "this node is not attached to a network; form, join or attach first");
    }
  }

  #noteRequest(channel: number): void {
    this.requested = channel;
    this.changed.emit();
  }
}
