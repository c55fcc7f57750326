// The DHCPv6 client for one prefix. Thread uses the two-message exchange of RFC 8415 section 18.2.1.
import { createHash, randomInt } from "node:crypto";
import type { Cancel, Clock } from "../../../../base/clock.js";
import { hasReservedInterfaceId, INFINITE_LIFETIME, MAX_LIFETIME_SECONDS } from "../../../../thread/addressing.js";
import { formatPrefix, inPrefix, type Prefix } from "../../../../thread/ipv6.js";
import { type DhcpMessage, DhcpStatus, elapsedTime, type LeasedAddress, MessageType } from "./message.js";

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 120_000;
/** After this many unanswered Solicits the request is reported as failed. The client keeps trying. */
const ATTEMPTS_BEFORE_FAILURE = 5;
const RENEW_MARGIN_MS = 60_000;

export interface Binding {
  readonly address: string;
  readonly serverId: Buffer;
  /** Times on the clock, or Infinity. */
  readonly preferredUntil: number;
  readonly validUntil: number;
}

export interface LeaseHost {
  readonly clock: Clock;
  readonly clientId: Buffer;
  /** `attempt` counts from 0, so that another server can be tried. */
  send(message: DhcpMessage, attempt: number): void;
  changed(): void;
}

function spanOf(seconds: number): number {
  return seconds === INFINITE_LIFETIME ? Infinity : 1000 * Math.min(seconds, MAX_LIFETIME_SECONDS);
}

export class Lease {
  binding: Binding | undefined;
  hasFailed = false;

  readonly #associationId: number;
  #transaction: number | undefined;
  #timers: Cancel[] = [];
  #cancelRetry: Cancel | undefined;

  constructor(
    readonly prefix: Prefix,
    private readonly host: LeaseHost,
  ) {
    this.#associationId = createHash("sha256").update(formatPrefix(prefix)).digest().readUInt32BE();
    this.#ask(MessageType.solicit);
  }

  /** Returns whether the message is the reply to this client's open transaction. */
  receive({ type, transaction, clientId, serverId, status, associations }: DhcpMessage): boolean {
    if (type !== MessageType.reply || transaction !== this.#transaction) return false;
    if (!serverId || !clientId?.equals(this.host.clientId)) return false;
    const granted = associations
      .filter((each) => each.id === this.#associationId && (status ?? each.status ?? 0) === DhcpStatus.success)
      .flatMap(({ addresses }) => addresses)
      .filter(({ address }) => inPrefix(address, this.prefix) && !hasReservedInterfaceId(address))
      .find(({ preferred, valid }) => valid > 0 && preferred <= valid);
    if (granted) this.#bind(granted, serverId);
    else if (this.binding) this.#startOver();
    else this.hasFailed = true;
    this.host.changed();
    return true;
  }

  /** Sends Release once. RFC 8415 section 18.2.7 lets a client give up without a reply. */
  release(): void {
    if (this.binding) this.host.send(this.#message(MessageType.release, randomInt(2 ** 24), 0), 0);
    this.close();
  }

  close(): void {
    this.#cancelRetry?.();
    for (const cancel of this.#timers.splice(0)) cancel();
    this.#transaction = this.binding = undefined;
  }

  #message(type: number, transaction: number, elapsedMs: number): DhcpMessage {
    const { address } = this.binding ?? this.prefix;
    return {
      type,
      transaction,
      clientId: this.host.clientId,
      serverId: this.binding?.serverId,
      elapsed: elapsedTime(elapsedMs),
      rapidCommit: type === MessageType.solicit,
      associations: [{ id: this.#associationId, addresses: [{ address, preferred: 0, valid: 0 }] }],
    };
  }

  #ask(type: number): void {
    const { clock } = this.host;
    const transaction = (this.#transaction = randomInt(2 ** 24));
    const began = clock.now();
    const send = (attempt: number): void => {
      const delay = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** attempt);
      this.#cancelRetry = clock.after(delay, () => send(attempt + 1));
      this.host.send(this.#message(type, transaction, clock.now() - began), attempt);
      if (attempt !== ATTEMPTS_BEFORE_FAILURE || this.binding) return;
      this.hasFailed = true;
      this.host.changed();
    };
    send(0);
  }

  #startOver(): void {
    this.close();
    this.#ask(MessageType.solicit);
  }

  #bind({ address, preferred, valid }: LeasedAddress, serverId: Buffer): void {
    const { clock } = this.host;
    const [preferredMs, validMs] = [spanOf(preferred), spanOf(valid)];
    const after = (ms: number, action: () => void): Cancel[] => (ms === Infinity ? [] : [clock.after(ms, action)]);
    this.close();
    this.hasFailed = false;
    this.binding = { address, serverId, preferredUntil: clock.now() + preferredMs, validUntil: clock.now() + validMs };
    this.#timers = [
      ...after(Math.max(validMs / 2, validMs - RENEW_MARGIN_MS), () => this.#ask(MessageType.renew)),
      ...after(preferredMs, () => this.#deprecate()),
      ...after(validMs, () => {
        this.#startOver();
        this.host.changed();
      }),
    ];
  }

  /** Sets the time to the past, since a timer can fire a little before the clock reaches `preferredUntil`. */
  #deprecate(): void {
    this.binding &&= { ...this.binding, preferredUntil: -Infinity };
    this.host.changed();
  }
}
