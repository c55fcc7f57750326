import { type Api, converted } from "../dbus/describe.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";

/** An empty array on the bus means that there is no dataset. */
const tlvs = converted(
  "ay",
  (bytes: Buffer | undefined) => bytes ?? Buffer.alloc(0),
  (bytes) => (bytes.length > 0 ? bytes : undefined),
);

/** Datasets hold the network key, so every method is privileged. */
export const DATASETS = {
  name: "org.wpantund.Dataset1",
  methods: {
    GetActiveTlvs: { out: tlvs },
    GetPendingTlvs: { out: tlvs },
    SetActiveTlvs: { in: { dataset: "ay" } },
    /** Gives the milliseconds until the dataset applies. */
    AttachAllNodesTo: { in: { dataset: "ay" }, out: converted("x", (ms: number) => BigInt(ms), Number) },
  },
  signals: {},
  properties: {},
} as const satisfies Api;

/** Operational datasets as TLVs, which `decodeDataset` and `encodeDataset` read and write. */
export class DatasetsClient {
  readonly #channel: ApiChannel<typeof DATASETS>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, DATASETS);
  }

  getActiveTlvs(options?: CallOptions): Promise<Buffer | undefined> {
    return this.#channel.call("GetActiveTlvs", {}, options);
  }

  getPendingTlvs(options?: CallOptions): Promise<Buffer | undefined> {
    return this.#channel.call("GetPendingTlvs", {}, options);
  }

  /** Does not start Thread. */
  setActiveTlvs(dataset: Buffer, options?: CallOptions): Promise<void> {
    return this.#channel.call("SetActiveTlvs", { dataset }, options);
  }

  /** Resolves once the move is scheduled, with the milliseconds until it happens. */
  attachAllNodesTo(dataset: Buffer, options?: CallOptions): Promise<number> {
    return this.#channel.call("AttachAllNodesTo", { dataset }, options);
  }
}
