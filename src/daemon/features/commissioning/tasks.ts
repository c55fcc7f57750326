// Tasks that need a commissioner, and start one for as long as they last.
import { Serial, sleep, waitFor } from "../../../base/async.js";
import { hasCode, invalid, messageOf, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import { locatorAddress } from "../../../thread/addressing.js";
import { channelsOf, maskOf } from "../../../thread/channels.js";
import type { JoinerId } from "../../../thread/commissioning.js";
import { acrossResets } from "../../ncp/across-resets.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { Destination } from "../diagnostics/node-queries.js";
import { type Commissioner, idBytes } from "./commissioner.js";

const PETITION_AGAIN_MS = 5000;
const JOINER_POLL_MS = 1000;
/** The firmware announces no join. It only shortens the entry of a joiner that has come in to this time. */
const JOINED_ENTRY_MS = 20_000;
const CLOCK_SLACK_MS = 5000;
/** What OpenThread's commissioner takes from one report. */
const MAX_READINGS = 64;

export interface EnergyScan {
  channels: number[];
  /** Readings of each channel. */
  count: number;
  /** Milliseconds between two readings, and for each. */
  period: number;
  duration: number;
}

export function checkEnergyScan(scan: EnergyScan): EnergyScan {
  const readings = new Set(scan.channels).size * scan.count;
  if (readings >= 1 && readings <= MAX_READINGS) return scan;
  throw invalid(`a scan has 1 to ${MAX_READINGS} readings (channels times count), not ${readings}`);
}

export class CommissionerTasks {
  /** A report does not say which node it is from, so scans take turns. */
  readonly #scans = new Serial();
  #running = 0;

  constructor(
    private readonly ncp: Ncp,
    private readonly commissioner: Commissioner,
  ) {}

  /** Has a node measure the energy on some channels. Gives the highest level of each reading, in dBm. */
  scanEnergy(
    to: Destination,
    scan: EnergyScan,
    signal: AbortSignal,
  ): Promise<{ channel: number; maxRssi: number[] }[]> {
    const { ncp } = this;
    const { count, period, duration } = checkEnergyScan(scan);
    const channelMask = maskOf(scan.channels);
    const channels = channelsOf(channelMask);
    const ask = (attempt: AbortSignal): Promise<Buffer> =>
      waitFor((resolve, reject) => {
        const destination = typeof to === "number" ? locatorAddress(ncp.meshLocalPrefix.address, to) : to;
        this.commissioner.queryEnergy({ channelMask, count, period, duration, destination }).catch(reject);
        return ncp.client.observeInserted(
          P.energyReport,
          (report) => report.channelMask === channelMask && resolve(report.energy),
        );
      }, attempt);
    return this.#scans.run(async () => {
      const levels = [...Int8Array.from(await this.#asCommissioner(signal, ask))];
      return channels.map((channel, index) => ({
        channel,
        maxRssi: levels.filter((_, at) => at % channels.length === index),
      }));
    });
  }

  /** Resolves once the joiner has come in, which the firmware does not show of `any`. An abort takes it off the list. */
  async admit(id: JoinerId, pskd: string, seconds: number, signal: AbortSignal, onListed: () => void): Promise<void> {
    const { commissioner, ncp } = this;
    const endsAt = ncp.clock.now() + 1000 * seconds;
    const watch = async (attempt: AbortSignal): Promise<void> => {
      let expiresAt = endsAt;
      await commissioner.addJoiner(id, Math.max(1, Math.ceil((endsAt - ncp.clock.now()) / 1000)), pskd);
      onListed();
      for (;;) {
        await sleep(ncp.clock, JOINER_POLL_MS, attempt);
        const entry = (await commissioner.joiners()).find((joiner) => idBytes(joiner.id).equals(idBytes(id)));
        const expectedMs = expiresAt - ncp.clock.now();
        if (!entry && expectedMs > CLOCK_SLACK_MS) throw new WpanError("Canceled", "the joiner was taken off the list");
        if (!entry) throw new WpanError("Timeout", "the joiner's time has run out");
        if (entry.msLeft <= JOINED_ENTRY_MS && expectedMs - entry.msLeft > CLOCK_SLACK_MS) return;
        expiresAt = ncp.clock.now() + entry.msLeft;
      }
    };
    // A joiner that has come in still needs the commissioner for a moment, to receive the dataset.
    const linger = (attempt: AbortSignal): Promise<void> => sleep(ncp.clock, JOINER_POLL_MS, attempt);
    await this.#asCommissioner(
      signal,
      (attempt) => watch(attempt).then(() => linger(attempt)),
      () => commissioner.forgetJoiner(id),
    );
  }

  async #asCommissioner<T>(
    signal: AbortSignal,
    work: (signal: AbortSignal) => Promise<T>,
    cleanUp?: () => Promise<void>,
  ): Promise<T> {
    const { ncp } = this;
    const note = (error: unknown): void =>
      ncp.log.info(`cannot clean up after a commissioner's task: ${messageOf(error)}`);
    this.#running++;
    try {
      return await acrossResets(ncp, signal, async (attempt) => {
        await this.#petition(attempt);
        return work(attempt);
      });
    } finally {
      await cleanUp?.().catch(note);
      if (--this.#running === 0) await this.commissioner.release().catch(note);
    }
  }

  /** The leader holds the place for another commissioner, or for our own from before a reset, for up to 50 s. */
  async #petition(signal: AbortSignal): Promise<void> {
    for (;;) {
      try {
        await this.commissioner.borrow();
        signal.throwIfAborted();
        return;
      } catch (error) {
        if (!hasCode(error, "Busy", "Timeout")) throw error;
        await sleep(this.ncp.clock, PETITION_AGAIN_MS, signal);
      }
    }
  }
}
