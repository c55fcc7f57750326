import { CHANNEL_MANAGER } from "../../contract/apis/channel-manager.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class ChannelManagerClient {
  readonly #channel: ApiChannel<typeof CHANNEL_MANAGER>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, CHANNEL_MANAGER);
  }
}
