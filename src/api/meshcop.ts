import type { Cancel } from "../base/clock.js";
import { MESHCOP } from "./descriptions/meshcop.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";

export interface VendorTxtEntry<Value = Buffer> {
  key: string;
  value: Value;
}

function named(entries: [string, Buffer][]): VendorTxtEntry[] {
  return entries.map(([key, value]) => ({ key, value }));
}

/** The vendor's entries for the border agent's DNS-SD record. */
export class MeshcopClient {
  readonly #channel: ApiChannel<typeof MESHCOP>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, MESHCOP);
  }

  async getTxtEntries(options?: CallOptions): Promise<VendorTxtEntry[]> {
    return named(await this.#channel.get("TxtEntries", options));
  }

  /** Replaces all earlier entries. Text is stored as UTF-8. */
  updateTxtEntries(entries: readonly VendorTxtEntry<Buffer | string>[], options?: CallOptions): Promise<void> {
    const pairs = entries.map(({ key, value }): [string, Buffer] => [key, Buffer.from(value)]);
    return this.#channel.call("UpdateTxtEntries", { entries: pairs }, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (entries: VendorTxtEntry[]) => void): Promise<Cancel> {
    return this.#channel.onChanged(({ TxtEntries }) => TxtEntries && listener(named(TxtEntries)));
  }
}
