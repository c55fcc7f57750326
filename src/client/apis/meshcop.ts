import { MESHCOP } from "../../contract/apis/meshcop.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class MeshcopClient {
  readonly #channel: ApiChannel<typeof MESHCOP>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, MESHCOP);
  }
}
