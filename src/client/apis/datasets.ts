import { DATASETS } from "../../contract/apis/datasets.js";
import { ApiChannel } from "../api.js";
import type { Target } from "../channel.js";

export class DatasetsClient {
  readonly #channel: ApiChannel<typeof DATASETS>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, DATASETS);
  }
}
