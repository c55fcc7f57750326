import { ADDRESSING } from "../../contract/apis/addressing.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class AddressingClient {
  readonly #channel: ApiChannel<typeof ADDRESSING>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, ADDRESSING);
  }
}
