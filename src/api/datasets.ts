import { DATASETS } from "./descriptions/datasets.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";

export { missingFields, unknownTlvs } from "../thread/dataset.js";

function unlessEmpty(tlvs: Buffer): Buffer | undefined {
  return tlvs.length > 0 ? tlvs : undefined;
}

/** Operational datasets as TLVs, which `decodeDataset` and `encodeDataset` read and write. */
export class DatasetsClient {
  readonly #channel: ApiChannel<typeof DATASETS>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, DATASETS);
  }

  async getActiveTlvs(options?: CallOptions): Promise<Buffer | undefined> {
    return unlessEmpty(await this.#channel.call("GetActiveTlvs", {}, options));
  }

  async getPendingTlvs(options?: CallOptions): Promise<Buffer | undefined> {
    return unlessEmpty(await this.#channel.call("GetPendingTlvs", {}, options));
  }

  /** Does not start Thread. */
  setActiveTlvs(dataset: Buffer, options?: CallOptions): Promise<void> {
    return this.#channel.call("SetActiveTlvs", { dataset }, options);
  }

  /** Resolves once the move is scheduled, with the milliseconds until it happens. */
  async attachAllNodesTo(dataset: Buffer, options?: CallOptions): Promise<number> {
    return Number(await this.#channel.call("AttachAllNodesTo", { dataset }, options));
  }
}
