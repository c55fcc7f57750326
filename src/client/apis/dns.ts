import { DNS } from "../../contract/apis/dns.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class DnsClient {
  readonly #channel: ApiChannel<typeof DNS>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, DNS);
  }
}
