// One DHCPv6 message and its answer, with the retransmissions of RFC 8415 section 15.
import { randomInt } from "node:crypto";
import { waitFor } from "../../../base/async.js";
import type { Cancel, Clock } from "../../../base/clock.js";
import type { Topic } from "../../../base/topic.js";
import { type DhcpMessage, elapsedTime, MessageType } from "../../features/addressing/dhcp/message.js";

/** Sends to and receives from the DHCPv6 servers of one link. */
export interface DhcpChannel {
  readonly clock: Clock;
  readonly clientId: Buffer;
  readonly received: Topic<DhcpMessage>;
  send(message: DhcpMessage): void;
}

export type Question = Omit<DhcpMessage, "transaction" | "clientId" | "elapsed">;
export type Answer = DhcpMessage & { serverId: Buffer };

export interface Exchange<T> {
  readonly question: Question;
  /** IRT, MRT, MRC and MRD of the RFC. */
  readonly firstMs: number;
  readonly longestMs?: () => number;
  readonly maxCount?: number;
  readonly maxDurationMs?: number;
  /** A result ends the exchange. `count` is the number of transmissions so far. */
  readonly onAnswer: (answer: Answer, count: number) => T | undefined;
  /** Called when a transmission's time is up. A result ends the exchange. */
  readonly onTimeout?: () => T | undefined;
}

/** Keeps clients that started together, as after a power cut, from staying in step. */
function jitter(isAlwaysLonger: boolean = false): number {
  return randomInt(isAlwaysLonger ? 1 : -100, 101) / 1000;
}

/** Gives undefined if the exchange ends with no result. */
export function exchange<T>(channel: DhcpChannel, how: Exchange<T>, signal?: AbortSignal): Promise<T | undefined> {
  const { clock, clientId } = channel;
  const { question, firstMs, longestMs, maxCount = Infinity, maxDurationMs } = how;
  const isSolicit = question.type === MessageType.solicit;
  const [transaction, began] = [randomInt(2 ** 24), clock.now()];
  return waitFor<T | undefined>((resolve, reject) => {
    let [count, isOver] = [0, false];
    let cancelTimer: Cancel | undefined;
    const end = (result: T | undefined): void => {
      isOver = true;
      resolve(result);
    };
    const transmit = (timeoutMs: number): void => {
      cancelTimer = clock.after(timeoutMs, () => {
        if (isOver) return;
        const result = how.onTimeout?.();
        if (result !== undefined || count >= maxCount) return end(result);
        const [doubled, longest] = [timeoutMs * (2 + jitter()), longestMs?.() ?? Infinity];
        transmit(doubled > longest ? longest * (1 + jitter()) : doubled);
      });
      const elapsed = count++ === 0 ? 0 : elapsedTime(clock.now() - began);
      channel.send({ ...question, transaction, clientId, elapsed });
    };
    const stopListening = channel.received.on((message) => {
      const { type, serverId } = message;
      // Sections 16.3 and 16.10. The host's own client gets its answers on the same port.
      if (type !== (isSolicit ? MessageType.advertise : MessageType.reply) || message.transaction !== transaction)
        return;
      if (isOver || !serverId || !message.clientId?.equals(clientId)) return;
      try {
        const result = how.onAnswer({ ...message, serverId }, count);
        if (result !== undefined) end(result);
      } catch (error) {
        reject(error);
      }
    });
    const cancelLimit = maxDurationMs === undefined ? undefined : clock.after(maxDurationMs, () => end(undefined));
    transmit(firstMs * (1 + jitter(isSolicit)));
    return () => [stopListening, cancelTimer, cancelLimit].forEach((cancel) => cancel?.());
  }, signal);
}
