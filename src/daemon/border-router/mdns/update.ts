import { hasCode, toWpanError, WpanError } from "../../../base/errors.js";
import { DnssdResult, type Ticket } from "../../../radio/spinel/discovery-properties.js";
import { type Name, nameKey } from "../../../thread/dns-name.js";
import type { Part, Records, Registry } from "./registry.js";

/** Far more requests than one SRP update causes. Only a device that sends updates without a pause reaches it. */
const MAX_REQUESTS = 256;

/**
 * The requests that one device's SRP update has caused. They succeed or fail together: the firmware forgets an update
 * that fails, and would never withdraw the records of it that had been published.
 */
export class Update {
  /** More requests of this update may still arrive from the NCP. */
  isArriving = true;
  readonly tickets: Ticket[] = [];
  readonly #changes = new Map<string, { name: Name; part: Part; before: Records | undefined }>();
  #refusal: WpanError | undefined;

  constructor(private readonly registry: Registry) {}

  get #isFull(): boolean {
    return this.tickets.length > MAX_REQUESTS;
  }

  /** Applies one request. Returns the error if it is refused at once, before Avahi is asked. */
  add(name: Name, part: Part, ticket: Ticket, records: () => Records): WpanError | undefined {
    this.tickets.push(ticket);
    const before = this.registry.get(name, part);
    try {
      if (this.#isFull) throw new WpanError("Busy", "the device sends updates without a pause");
      this.registry.set(name, part, records());
    } catch (error) {
      return (this.#refusal = toWpanError(error));
    }
    const key = `${part} ${nameKey(name)}`;
    if (!this.#changes.has(key)) this.#changes.set(key, { name, part, before });
    return undefined;
  }

  /** The part has been withdrawn, and must not come back. */
  forget(name: Name, part: Part): void {
    this.#changes.delete(`${part} ${nameKey(name)}`);
  }

  /** Gives the result once there is one, and undoes an update that has failed. */
  conclude(): number | undefined {
    if (this.isArriving && !this.#isFull) return undefined;
    const changes = [...this.#changes.values()];
    const statuses = changes.map(({ name }) => this.registry.statusOf(name));
    const errors = [this.#refusal, ...statuses].filter((status) => status instanceof Error);
    if (errors.length === 0) return statuses.includes("busy") ? undefined : DnssdResult.ok;
    for (const { name, part, before } of changes.reverse()) this.registry.set(name, part, before);
    return errors.some((error) => hasCode(error, "Duplicated")) ? DnssdResult.conflict : DnssdResult.failed;
  }
}
