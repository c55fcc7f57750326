import type { Cancel } from "../base/clock.js";
import type { Api, Codec } from "../dbus/describe.js";
import {
  EPHEMERAL_KEY_STATES,
  type EphemeralKeyOptions,
  type EphemeralKeyState,
  type EphemeralKeyStatus,
  type IssuedEphemeralKey,
} from "../thread/ephemeral-key.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";
import { oneOf, recordOf } from "./records.js";

export interface BorderAgent {
  /** The `id` of its mDNS record: 16 bytes. */
  id: Buffer;
  isEnabled: boolean;
}

export interface VendorTxtEntry<Value = Buffer> {
  key: string;
  value: Value;
}

const txtEntries: Codec<VendorTxtEntry[]> = {
  signature: "a(say)",
  write: (entries) => entries.map(({ key, value }) => [key, value]),
  read: (pairs: [string, Buffer][]) => pairs.map(([key, value]) => ({ key, value })),
};

const keyState = oneOf(EPHEMERAL_KEY_STATES);

export const MESHCOP = {
  name: "org.wpantund.Meshcop1",
  methods: {
    UpdateTxtEntries: { in: { entries: txtEntries } },
    GetBorderAgent: { out: recordOf<BorderAgent>({ id: "ay", isEnabled: "b" }), open: true },
    SetBorderAgentEnabled: { in: { enabled: "b" } },
    GetEphemeralKeyStatus: {
      out: recordOf<EphemeralKeyStatus>({ state: keyState, port: "q", remainingMs: "u" }),
      open: true,
    },
    SetEphemeralKeyEnabled: { in: { enabled: "b" } },
    StartEphemeralKey: {
      in: { lifetimeMs: "u", port: "q" },
      out: recordOf<IssuedEphemeralKey>({ key: "s", port: "q", lifetimeMs: "u" }),
    },
    StopEphemeralKey: { in: { keepSession: "b" } },
  },
  signals: {},
  properties: { TxtEntries: { type: txtEntries }, EphemeralKeyState: { type: keyState } },
} as const satisfies Api;

/** The border agent: its identity, the vendor's entries for its DNS-SD record, and its ephemeral key. */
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

  getBorderAgent(options?: CallOptions): Promise<BorderAgent> {
    return this.#channel.call("GetBorderAgent", {}, options);
  }

  /** The choice is stored. */
  setBorderAgentEnabled(enabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.call("SetBorderAgentEnabled", { enabled }, options);
  }

  getEphemeralKeyStatus(options?: CallOptions): Promise<EphemeralKeyStatus> {
    return this.#channel.call("GetEphemeralKeyStatus", {}, options);
  }

  /** Whether keys may be made. The choice is stored. */
  setEphemeralKeyEnabled(enabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.call("SetEphemeralKeyEnabled", { enabled }, options);
  }

  /** Makes a one-time key with which a device on the LAN can fetch the dataset. It cannot be read again. */
  startEphemeralKey(options: EphemeralKeyOptions & CallOptions = {}): Promise<IssuedEphemeralKey> {
    const { lifetimeMs = 0, port = 0 } = options;
    return this.#channel.call("StartEphemeralKey", { lifetimeMs, port }, options);
  }

  /** With `keepSession`, a peer that is connected may finish. */
  stopEphemeralKey(options: { keepSession?: boolean } & CallOptions = {}): Promise<void> {
    return this.#channel.call("StopEphemeralKey", { keepSession: options.keepSession ?? false }, options);
  }

  /** Resolves with the function that unsubscribes. */
  onEphemeralKeyChanged(listener: (state: EphemeralKeyState) => void): Promise<Cancel> {
    return this.#channel.onChanged((changes) => changes.EphemeralKeyState && listener(changes.EphemeralKeyState));
  }
}
