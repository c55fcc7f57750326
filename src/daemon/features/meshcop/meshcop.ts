import { randomBytes } from "node:crypto";
import { messageOf } from "../../../base/errors.js";
import type { Logger } from "../../../base/log.js";
import { Topic } from "../../../base/topic.js";
import type { Core } from "../../core.js";
import type { StateFile } from "../../ncp/state-file.js";
import { EphemeralKey } from "./ephemeral-key.js";
import { AGENT_FORMAT, type AgentPreferences, VENDOR_FORMAT, type VendorPreferences } from "./preferences.js";
import { AGENT_ID_LENGTH, agentIdIn, checkTxtEntries, type TxtEntry } from "./txt-entries.js";

/** What the host decides about the border agent: its ID, whether it serves the LAN, and the vendor's TXT entries. */
export class Meshcop {
  /** The entries, the ID or the switch may have changed. */
  readonly changed = new Topic();
  readonly ephemeralKey: EphemeralKey;
  readonly #vendor: StateFile<VendorPreferences>;
  readonly #agent: StateFile<AgentPreferences>;
  readonly #log: Logger;
  /** The ID in use while it cannot be stored. */
  #unsavedId: Buffer | undefined;

  constructor({ ncp }: Core) {
    this.#log = ncp.log;
    this.#vendor = ncp.store.preferences("meshcop", VENDOR_FORMAT);
    this.#agent = ncp.store.preferences("border-agent", AGENT_FORMAT);
    for (const file of [this.#vendor, this.#agent]) file.changed.on(() => this.changed.emit());
    this.ephemeralKey = new EphemeralKey(ncp, this.#agent);
  }

  get txtEntries(): readonly TxtEntry[] {
    return this.#vendor.value.txtEntries;
  }

  /** Replaces all earlier entries. */
  updateTxtEntries(entries: TxtEntry[]): void {
    this.#vendor.update({ txtEntries: checkTxtEntries(entries) });
  }

  /** The 16 bytes by which controllers know this router. It needs no NCP and no network. The vendor's `id` wins. */
  get borderAgentId(): Buffer {
    return agentIdIn(this.txtEntries) ?? this.#agent.value.id ?? this.#storeId();
  }

  get isBorderAgentEnabled(): boolean {
    return this.#agent.value.isEnabled;
  }

  /** While it is off, the agent has no port on the LAN and no mDNS record. The choice is stored. */
  setBorderAgentEnabled(isEnabled: boolean): void {
    this.#agent.update({ isEnabled });
  }

  #storeId(): Buffer {
    const isRetry = this.#unsavedId !== undefined;
    const id = (this.#unsavedId ??= randomBytes(AGENT_ID_LENGTH));
    try {
      this.#agent.update({ id });
    } catch (error) {
      // A full disk is no reason to stop advertising.
      if (!isRetry) this.#log.warn(`the border agent's ID may change at the next start: ${messageOf(error)}`);
    }
    return id;
  }
}
