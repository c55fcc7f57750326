import type { Cancel } from "../base/clock.js";
import type { Api, Codec } from "../dbus/describe.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";

export interface VendorTxtEntry<Value = Buffer> {
  key: string;
  value: Value;
}

const txtEntries: Codec<VendorTxtEntry[]> = {
  signature: "a(say)",
  write: (entries) => entries.map(({ key, value }) => [key, value]),
  read: (pairs: [string, Buffer][]) => pairs.map(([key, value]) => ({ key, value })),
};

export const MESHCOP = {
  name: "org.wpantund.Meshcop1",
  methods: { UpdateTxtEntries: { in: { entries: txtEntries } } },
  signals: {},
  properties: { TxtEntries: { type: txtEntries } },
} as const satisfies Api;

/** The vendor's entries for the border agent's DNS-SD record. */
export class MeshcopClient {
  readonly #channel: ApiChannel<typeof MESHCOP>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, MESHCOP);
  }

  getTxtEntries(options?: CallOptions): Promise<VendorTxtEntry[]> {
    return this.#channel.get("TxtEntries", options);
  }

  /** Replaces all earlier entries. Text is stored as UTF-8. */
  updateTxtEntries(entries: readonly VendorTxtEntry<Buffer | string>[], options?: CallOptions): Promise<void> {
    const asBytes = entries.map(({ key, value }) => ({ key, value: Buffer.from(value) }));
    return this.#channel.call("UpdateTxtEntries", { entries: asBytes }, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (entries: VendorTxtEntry[]) => void): Promise<Cancel> {
    return this.#channel.onChanged(({ TxtEntries }) => TxtEntries && listener(TxtEntries));
  }
}
