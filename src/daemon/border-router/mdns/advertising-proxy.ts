// Publishes what the firmware's SRP server asks for, and tells it the results.
import { Serial } from "../../../base/async.js";
import type { Cancel } from "../../../base/clock.js";
import { rateLimited } from "../../../base/log.js";
import { printable } from "../../../base/text.js";
import { DiscoveryP, DnssdResult, type KeyRequest, type Ticket } from "../../../radio/spinel/discovery-properties.js";
import type { Property } from "../../../radio/spinel/property.js";
import type { Session } from "../../../radio/spinel/session.js";
import { formatName, type Name, nameKey } from "../../../thread/dns-name.js";
import { inPrefix, isLinkLocal, isMulticast, prefixOf } from "../../../thread/ipv6.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { Run } from "../service.js";
import { instanceName } from "./questions.js";
import { addressRecords, keyRecord, localName, serviceRecords } from "./records.js";
import type { Part, Records, Registry } from "./registry.js";
import { Update } from "./update.js";

/** The requests of one update come back to back, and a full frame takes 113 ms at 115200 baud. */
const ARRIVAL_MS = 200;

function keyName({ name, type }: KeyRequest): Name {
  return type ? [name, ...localName(type)] : localName(name);
}

/** A ticket with a null context must not be answered: the firmware would call address zero. */
function wantsAnswer({ context }: Ticket): boolean {
  return context.some((byte) => byte !== 0);
}

export class AdvertisingProxy {
  /** The open SRP updates, by the device's public key, which is all that the requests of one update have in common. */
  readonly #updates = new Map<string, { update: Update; cancelTimer: Cancel }>();
  readonly #answers = new Serial();
  readonly #warn: (message: () => string) => void;

  constructor(
    private readonly ncp: Ncp,
    private readonly session: Session,
    private readonly run: Run,
    private readonly registry: Registry,
  ) {
    this.#warn = rateLimited(ncp.clock, (message) => ncp.log.warn(message));
  }

  start(): void {
    const { run, registry } = this;
    run.defer(() => this.#updates.forEach(({ cancelTimer }) => cancelTimer()));
    run.on(registry.settled, (name) => {
      this.#complain(name, registry.statusOf(name));
      this.#conclude();
    });
    this.#follow(DiscoveryP.dnssdKey, "key", keyName, (request, name) => ({
      device: request.key.toString("hex"),
      records: () => [keyRecord(name, request.key)],
    }));
    this.#follow(
      DiscoveryP.dnssdHost,
      "host",
      ({ host }) => localName(host),
      ({ addresses }, name) => ({
        device: this.#deviceOf(name),
        records: () =>
          addressRecords(
            name,
            addresses.filter((address) => this.#isReachable(address)),
          ),
      }),
    );
    this.#follow(DiscoveryP.dnssdService, "service", instanceName, (request, name) => {
      const host = localName(request.host);
      return { device: this.#deviceOf(host), records: () => serviceRecords({ ...request, name, host }) };
    });
  }

  #follow<T extends { ticket: Ticket }>(
    property: Property<T>,
    part: Part,
    nameOf: (request: T) => Name,
    read: (request: T, name: Name) => { device: string; records: () => Records },
  ): void {
    const { run, ncp } = this;
    const register = (request: T): void => {
      // Only the firmware's own _meshcop._udp comes without a context, and its port cannot be reached.
      if (!wantsAnswer(request.ticket)) return;
      const name = nameOf(request);
      const { device, records } = read(request, name);
      this.#complain(name, this.#updateOf(device).add(name, part, request.ticket, records));
      this.#conclude();
    };
    const withdraw = (request: T): void => {
      const name = nameOf(request);
      for (const { update } of this.#updates.values()) update.forget(name, part);
      this.registry.set(name, part, undefined);
      if (wantsAnswer(request.ticket)) this.#answer(request.ticket, DnssdResult.ok);
    };
    run.defer(ncp.client.observeInserted(property, (request) => run.guard(() => register(request))));
    run.defer(ncp.client.observeRemoved(property, (request) => run.guard(() => withdraw(request))));
  }

  #deviceOf(host: Name): string {
    return this.registry.get(host, "key")?.[0]?.data.toString("hex") ?? nameKey(host);
  }

  #isReachable(address: string): boolean {
    const meshLocal = this.ncp.meshLocalPrefix;
    const isOnMeshOrHost = [meshLocal, prefixOf("::", 8)].some((prefix) => inPrefix(address, prefix));
    return !isOnMeshOrHost && !isLinkLocal(address) && !isMulticast(address);
  }

  #updateOf(device: string): Update {
    const open = this.#updates.get(device);
    open?.cancelTimer();
    const update = open?.update ?? new Update(this.registry);
    update.isArriving = true;
    const cancelTimer = this.ncp.clock.after(ARRIVAL_MS, () => {
      update.isArriving = false;
      this.run.guard(() => this.#conclude());
    });
    this.#updates.set(device, { update, cancelTimer });
    return update;
  }

  #conclude(): void {
    for (const [device, { update, cancelTimer }] of this.#updates) {
      const result = update.conclude();
      if (result === undefined) continue;
      cancelTimer();
      this.#updates.delete(device);
      for (const ticket of update.tickets) this.#answer(ticket, result);
    }
  }

  /**
   * Sends answers one at a time, so that other requests get their turn. None is sent after the run: a reset voids
   * tickets.
   */
  #answer(ticket: Ticket, result: number): void {
    const { run, session, ncp } = this;
    const send = async (): Promise<void> => {
      if (!run.signal.aborted)
        await ncp.tolerate("answer the SRP server", session.set(DiscoveryP.dnssdResult, { result, ticket }));
    };
    run.guard(() => this.#answers.run(send));
  }

  #complain(name: Name, status: unknown): void {
    if (status instanceof Error) this.#warn(() => printable(`cannot advertise ${formatName(name)}: ${status.message}`));
  }
}
