import { LOWPAN } from "../../contract/apis/lowpan.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class LowpanClient {
  readonly #channel: ApiChannel<typeof LOWPAN>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, LOWPAN);
  }
}
