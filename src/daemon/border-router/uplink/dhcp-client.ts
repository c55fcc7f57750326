// A DHCPv6 client that gets and keeps one delegated prefix (RFC 8415 section 18.2).
import { randomInt } from "node:crypto";
import { sleep } from "../../../base/async.js";
import { Topic } from "../../../base/topic.js";
import type { Prefix } from "../../../thread/ipv6.js";
import { DhcpStatus, MessageType } from "../../features/addressing/dhcp/message.js";
import { type Answer, type DhcpChannel, exchange, type Question } from "./dhcp-exchange.js";
import { ASSOCIATION_ID, delegationIn, type HeldLease, type Lease, readLease } from "./lease.js";

/** The retransmission parameters of RFC 8415 section 7.6. */
const SOLICIT = { delayMs: 1000, firstMs: 1000, longestMs: 3_600_000 };
const REQUEST = { firstMs: 1000, longestMs: (): number => 30_000, maxCount: 10 };
const EXTEND = { firstMs: 10_000, longestMs: (): number => 600_000 };
const CONFIRM = { firstMs: 1000, longestMs: (): number => 4000, maxDurationMs: 10_000 };
/** Release is sent twice, not four times, so that an absent server does not delay our exit (section 18.2.7). */
const RELEASE = { firstMs: 1000, maxDurationMs: 1500 };
/** The valid range of SOL_MAX_RT (RFC 8415 section 21.24). */
const SOLICIT_INTERVAL_SECONDS = { min: 60, max: 86_400 };
const TOP_PREFERENCE = 255;
/** The longest pause between attempts, for a server that advertises a prefix and then does not delegate it. */
const LONGEST_PAUSE_MS = 120_000;
const ANY_SUBNET = { address: "::", length: 64 };

export interface LeaseConstraints {
  /** Addresses that the mesh's subnet must not hold. */
  taken(): string[];
  /** The prefix that we had last, to ask for again. */
  readonly hint: Prefix | undefined;
}

function questionOf(type: number, prefix: Prefix, serverId?: Buffer): Question {
  const prefixes = [{ ...prefix, preferred: 0, valid: 0 }];
  const delegations = [{ id: ASSOCIATION_ID, t1: 0, t2: 0, prefixes }];
  return { type, serverId, associations: [], delegations, asksForSolicitInterval: type !== MessageType.release };
}

export class DhcpClient {
  /** `trouble` has changed. */
  readonly changed = new Topic();
  /** Why the latest exchange gave no lease: `silence`, or what was wrong with the server's answer. */
  trouble: "silence" | { refusal: string } | undefined;
  #longestSolicitMs = SOLICIT.longestMs;

  constructor(
    private readonly channel: DhcpChannel,
    private readonly held: HeldLease,
    private readonly constraints: LeaseConstraints,
  ) {}

  /**
   * Runs until `signal` aborts. `earlier` is a lease from before a restart or a change of the link. A server is asked
   * whether it still holds, and it is used on if none answers (section 18.2.12).
   */
  async keepLease(earlier: Lease | undefined, signal: AbortSignal): Promise<never> {
    const { clock } = this.channel;
    await sleep(clock, randomInt(SOLICIT.delayMs), signal);
    if (earlier && !(await this.#extend(MessageType.rebind, earlier, CONFIRM, signal))) this.held.hold(earlier);
    for (let pauseMs = SOLICIT.firstMs; ;) {
      const { lease } = this.held;
      if (lease) {
        await this.#renew(lease, signal);
        if (this.held.lease) pauseMs = SOLICIT.firstMs;
      } else await this.#request(await this.#solicit(signal), signal);
      if (this.held.lease) continue;
      await sleep(clock, pauseMs, signal);
      pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
    }
  }

  async release({ delegated, serverId }: Lease): Promise<void> {
    const question = questionOf(MessageType.release, delegated, serverId);
    await exchange(this.channel, { ...RELEASE, question, onAnswer: () => true });
  }

  /** Collects Advertise messages for the first second, and takes the highest preference (section 18.2.9). */
  async #solicit(signal: AbortSignal): Promise<Lease | undefined> {
    let best: { offer: Lease; preference: number } | undefined;
    const onAnswer = (answer: Answer, count: number): Lease | undefined => {
      const [offer, preference] = [this.#read(answer, this.constraints.hint), answer.preference ?? 0];
      if (offer && (!best || preference > best.preference)) best = { offer, preference };
      return count > 1 || best?.preference === TOP_PREFERENCE ? best?.offer : undefined;
    };
    const onTimeout = (): Lease | undefined => {
      if (!best) this.#noteSilence();
      return best?.offer;
    };
    const question = questionOf(MessageType.solicit, this.constraints.hint ?? ANY_SUBNET);
    const longestMs = (): number => this.#longestSolicitMs;
    return exchange(this.channel, { question, firstMs: SOLICIT.firstMs, longestMs, onAnswer, onTimeout }, signal);
  }

  async #request(offer: Pick<Lease, "delegated" | "serverId"> | undefined, signal: AbortSignal): Promise<void> {
    if (!offer) return;
    const question = questionOf(MessageType.request, offer.delegated, offer.serverId);
    const reply = await exchange(this.channel, { ...REQUEST, question, onAnswer: (answer) => answer }, signal);
    if (!reply) this.#noteSilence();
    this.held.hold(reply && this.#read(reply, offer.delegated));
  }

  /** Asks the lease's own server from T1, and any server from T2 until the lease ends. */
  async #renew(lease: Lease, signal: AbortSignal): Promise<void> {
    const { clock } = this.channel;
    await sleep(clock, Math.max(0, lease.renewAt - clock.now()), signal);
    for (const [type, end] of [
      [MessageType.renew, lease.rebindAt],
      [MessageType.rebind, lease.validUntil],
    ] as const) {
      const maxDurationMs = end - clock.now();
      if (maxDurationMs > 0 && (await this.#extend(type, lease, { ...EXTEND, maxDurationMs }, signal))) return;
    }
    this.held.hold(undefined);
  }

  /** Sends Renew or Rebind. Returns whether a server has extended or ended the lease (section 18.2.10.1). */
  async #extend(type: number, lease: Lease, timing: typeof CONFIRM, signal: AbortSignal): Promise<boolean> {
    const { delegated } = lease;
    const onAnswer = (reply: Answer): Lease | Answer | "withdrawn" | undefined => {
      const delegation = delegationIn(reply);
      if (delegation?.status === DhcpStatus.noBinding) return reply;
      const isMentioned = delegation?.prefixes.some(({ address }) => address === delegated.address);
      // A reply that leaves our prefix out, and gives no other, changes nothing.
      return this.#read(reply, delegated) ?? (isMentioned ? "withdrawn" : undefined);
    };
    const question = questionOf(type, delegated, type === MessageType.renew ? lease.serverId : undefined);
    const onTimeout = (): undefined => void this.#noteSilence();
    const result = await exchange(this.channel, { ...timing, question, onAnswer, onTimeout }, signal);
    if (result === undefined) this.#noteSilence();
    else if (result === "withdrawn") this.held.hold(undefined);
    else if ("subnet" in result) this.held.hold(result);
    else await this.#request({ delegated, serverId: result.serverId }, signal);
    return result !== undefined;
  }

  #read(answer: Answer, wanted: Prefix | undefined): Lease | undefined {
    const { maxSolicitInterval: seconds = 0 } = answer;
    if (seconds >= SOLICIT_INTERVAL_SECONDS.min && seconds <= SOLICIT_INTERVAL_SECONDS.max)
      this.#longestSolicitMs = 1000 * seconds;
    const lease = readLease(answer, this.channel.clock.now(), this.constraints.taken(), wanted);
    this.trouble = typeof lease === "string" ? { refusal: lease } : undefined;
    this.changed.emit();
    return typeof lease === "string" ? undefined : lease;
  }

  /** Keeps an earlier refusal, which is the more useful thing to report. */
  #noteSilence(): void {
    this.trouble ??= "silence";
    this.changed.emit();
  }
}
