// Diagnostic requests to the management port of a node. The firmware drops those that the host sends to other nodes, so
// they leave through the UDP socket of its CLI. That socket is closed at once, and the firmware then passes the answer
// to the host as a packet, whereas the CLI would print it as text and cut it short.
import { randomBytes, randomInt } from "node:crypto";
import { awaitedLater, waitFor } from "../../../base/async.js";
import { hasCode, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import { decodeDatagram, destinationPortOf, encodeDatagram } from "../../../thread/datagram.js";
import { type DiagnosticName, encodeTypeList } from "../../../thread/diagnostics.js";
import {
  decodeManagement,
  type DiagnosticPath,
  encodeManagement,
  MANAGEMENT_PORT,
  type ManagementMessage,
} from "../../../thread/management.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { PacketHooks } from "../../tunnel/hooks.js";
import type { FirmwareCli } from "../cli-stream/firmware-cli.js";
import type { Pacer } from "./pacing.js";

/** 6LoWPAN compresses ports from 61616 to 61631 to four bits. */
const OWN_PORT = 61630;
const RESEND_FACTOR = 2;
const MAX_RESEND_MS = 30_000;

export type Path = (typeof DiagnosticPath)[keyof typeof DiagnosticPath];

/** It can send only a diagnostic path with a list of types: other management messages read and set the network key. */
export class DiagnosticRequests {
  readonly #waiting = new Map<number, (answer: ManagementMessage) => void>();
  #nextId = randomInt(0x10000);
  #isHooked = false;

  constructor(
    private readonly ncp: Ncp,
    private readonly hooks: PacketHooks,
    private readonly cli: FirmwareCli,
    private readonly pacer: Pacer,
  ) {}

  /** Gives the answer's payload. It asks again after `resendMs`, and then ever more rarely. */
  async ask(
    address: string,
    path: Path,
    names: readonly DiagnosticName[],
    { resendMs, tries }: { resendMs: number; tries: number },
    signal: AbortSignal,
  ): Promise<Buffer> {
    const request = this.#request(path, names);
    const answer = awaitedLater(this.#answerTo(request, signal));
    const error = (): WpanError => new WpanError("Timeout", "the node does not answer");
    for (let sent = 0; sent < tries; sent++) {
      const ms = Math.min(resendMs * RESEND_FACTOR ** sent, MAX_RESEND_MS);
      await this.#send(address, request, signal).catch((cause: unknown) => {
        // The firmware is out of buffers, or has no route yet. That is as good as a loss on the air.
        if (!hasCode(cause, "Busy", "NcpRefused", "Unreachable")) throw cause;
      });
      const payload = await waitFor<Buffer>(
        (resolve, reject) => {
          answer.then(resolve, reject);
          return () => undefined;
        },
        undefined,
        { clock: this.ncp.clock, ms, error },
      ).catch(() => signal.throwIfAborted());
      if (payload) return payload;
    }
    throw error();
  }

  /** For a multicast address, from which no single answer is to be expected. */
  tell(address: string, path: Path, names: readonly DiagnosticName[], signal: AbortSignal): Promise<void> {
    return this.#send(address, this.#request(path, names), signal);
  }

  #request(path: Path, names: readonly DiagnosticName[]): ManagementMessage {
    // The hook stays, so that a late answer does not reach the kernel, which would send an error back over the air.
    if (!this.#isHooked) this.hooks.takes.add((bytes, offset, length) => this.#take(bytes, offset, length));
    this.#isHooked = true;
    this.#nextId = (this.#nextId + 1) & 0xffff;
    return { id: this.#nextId, token: randomBytes(4), path, payload: encodeTypeList(names) };
  }

  #answerTo({ id, token }: ManagementMessage, signal: AbortSignal): Promise<Buffer> {
    return waitFor((resolve) => {
      // An empty acknowledgement has no token.
      this.#waiting.set(
        id,
        (answer) => (answer.payload.length === 0 || answer.token.equals(token)) && resolve(answer.payload),
      );
      return () => void this.#waiting.delete(id);
    }, signal);
  }

  async #send(destination: string, request: ManagementMessage, signal: AbortSignal): Promise<void> {
    const { ncp } = this;
    await this.pacer.turn(signal);
    const session = await ncp.ready();
    const source = ncp.client.latest(P.meshLocalAddress) ?? "::";
    const payload = encodeManagement(request);
    // This node would answer before the CLI's socket is closed. It does take a request from its own host.
    if (ncp.client.latest(P.addresses)?.some(({ address }) => address === destination)) {
      const packet = encodeDatagram({
        source,
        sourcePort: OWN_PORT,
        destination,
        destinationPort: MANAGEMENT_PORT,
        payload,
      });
      await session.set(P.packets, { packet, metadata: Buffer.alloc(0) });
      return;
    }
    await this.cli
      .runTogether([
        "udp open",
        `udp bind ${source} ${OWN_PORT}`,
        `udp send ${destination} ${MANAGEMENT_PORT} -x ${payload.toString("hex")}`,
        "udp close",
      ])
      .catch((error: unknown) => {
        // The line lost an earlier `udp close`. This one has made up for it.
        if (!hasCode(error, "Already")) throw error;
      });
  }

  #take(bytes: Buffer, offset: number, length: number): boolean {
    if (destinationPortOf(bytes, offset, length) !== OWN_PORT) return false;
    const datagram = decodeDatagram(Buffer.from(bytes.subarray(offset, offset + length)));
    if (datagram?.sourcePort !== MANAGEMENT_PORT) return false;
    const message = decodeManagement(datagram.payload);
    if (message && message.path === undefined) this.#waiting.get(message.id)?.(message);
    return true;
  }
}
