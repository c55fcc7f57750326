// Questions to single nodes of the mesh. Each is paced, shared between callers, and asked again after an NCP reset.
import { setMaxListeners } from "node:events";
import { type Limit, until } from "../../../base/async.js";
import { hasCode, WpanError } from "../../../base/errors.js";
import { hexNumber } from "../../../base/text.js";
import { P } from "../../../radio/spinel/properties.js";
import { locatorAddress } from "../../../thread/addressing.js";
import {
  type CounterName,
  decodeDiagnostics,
  type DiagnosticName,
  type Diagnostics,
  type RouterTables,
} from "../../../thread/diagnostics.js";
import { addressBytes, formatAddress } from "../../../thread/ipv6.js";
import { DiagnosticPath } from "../../../thread/management.js";
import { isRouter } from "../../../thread/topology.js";
import type { Ncp } from "../../ncp/ncp.js";
import { isAttached } from "../../ncp/state.js";
import type { PacketHooks } from "../../tunnel/hooks.js";
import { CLI_OPTION, type FirmwareCli } from "../cli-stream/firmware-cli.js";
import { Pacer, SharedWork } from "./pacing.js";
import { DiagnosticRequests } from "./requests.js";
import { TABLE_COMMANDS } from "./router-tables.js";

export const MESH_DIAG_OPTION = "OT_MESH_DIAG";
/** A lone leader spends about 40 s after a reset looking for its old partition. */
const REATTACH_MS = 90_000;
const MAX_RESETS = 3;
/** A sleepy child's parent holds each copy of a request until the child polls. */
const RESEND_MS = { router: 1000, other: 3000 };

/** An RLOC16, or a mesh-local address. */
export type Destination = number | string;

/** Runs `work` once the node is attached, and again if a reset of the NCP cuts it short. */
export async function acrossResets<T>(
  ncp: Ncp,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const error = (): WpanError =>
    new WpanError("InvalidState", `the node is not attached (it is ${ncp.state}), so it can ask no other`);
  const isSettled = (): boolean => ncp.facts.phase === "ready" && (isAttached(ncp.facts.role) || !ncp.isRunning);
  for (let resets = 0; ; resets++) {
    ncp.requireEnabled();
    await ncp.ready();
    await until(ncp.changed, isSettled, signal, { clock: ncp.clock, ms: REATTACH_MS, error });
    if (!ncp.isRunning) throw error();
    const session = await ncp.ready();
    try {
      return await withSignals([signal, session.signal], work);
    } catch (cause) {
      if (signal.aborted || !session.signal.aborted || resets === MAX_RESETS) throw cause;
    }
  }
}

/** The work's signal aborts with the first of `signals`, and at the latest when the work is over. */
async function withSignals<T>(signals: AbortSignal[], work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const any = new AbortController();
  setMaxListeners(0, any.signal);
  for (const signal of signals) {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => any.abort(signal.reason), { signal: any.signal });
  }
  try {
    return await work(any.signal);
  } finally {
    any.abort(new WpanError("Canceled", "the work is over"));
  }
}

export class NodeQueries {
  readonly #pacer: Pacer;
  readonly #requests: DiagnosticRequests;
  readonly #answers = new SharedWork<Buffer>();
  readonly #tables = new SharedWork<string[]>();

  constructor(
    private readonly ncp: Ncp,
    hooks: PacketHooks,
    private readonly cli: FirmwareCli,
  ) {
    this.#pacer = new Pacer(ncp.clock);
    this.#requests = new DiagnosticRequests(ncp, hooks, cli, this.#pacer);
  }

  /** Without `limit`, it asks until `signal` aborts. */
  async get(
    to: Destination,
    names: readonly DiagnosticName[],
    signal?: AbortSignal,
    limit?: Limit,
  ): Promise<Diagnostics> {
    return decodeDiagnostics(await this.#ask(to, DiagnosticPath.get, names, signal, limit));
  }

  /** Without a destination, it goes to all nodes by multicast, and only this node confirms it. */
  async resetCounters(to: Destination | undefined, names: readonly CounterName[], signal: AbortSignal): Promise<void> {
    const { ncp } = this;
    const only = await acrossResets(ncp, signal, async (attempt) => {
      if (to === undefined) await this.#requests.tell(this.#allThreadNodes(), DiagnosticPath.reset, names, attempt);
      return to ?? ncp.read(P.rloc16);
    });
    await this.#ask(only, DiagnosticPath.reset, names, signal);
  }

  /** The table may be incomplete, since the firmware drops text that does not fit its transmit buffer. */
  async table<Name extends keyof RouterTables>(
    router: number,
    name: Name,
    signal: AbortSignal,
  ): Promise<RouterTables[Name]> {
    const table = TABLE_COMMANDS[name];
    const command = `${table.command} 0x${hexNumber(router, 4)}`;
    const run = async (attempt: AbortSignal): Promise<string[]> => {
      await this.#pacer.turn(attempt);
      const { lines } = await this.cli.runLong(command).catch((error: unknown) => {
        if (!hasCode(error, "NotSupported") || String(error).includes(CLI_OPTION)) throw error;
        throw new WpanError("NotSupported", `the firmware was built without ${MESH_DIAG_OPTION}`);
      });
      return lines;
    };
    return table.parse(await this.#tables.join(command, (shared) => acrossResets(this.ncp, shared, run), signal));
  }

  #ask(
    to: Destination,
    path: (typeof DiagnosticPath)[keyof typeof DiagnosticPath],
    names: readonly DiagnosticName[],
    signal?: AbortSignal,
    limit?: Limit,
  ): Promise<Buffer> {
    const resendMs = typeof to === "number" && isRouter(to) ? RESEND_MS.router : RESEND_MS.other;
    const ask = (attempt: AbortSignal): Promise<Buffer> => {
      const address = typeof to === "number" ? locatorAddress(this.ncp.meshLocalPrefix.address, to) : to;
      return this.#requests.ask(address, path, names, resendMs, attempt);
    };
    const key = `${to} ${path} ${names.toSorted().join()}`;
    return this.#answers.join(key, (shared) => acrossResets(this.ncp, shared, ask), signal, limit);
  }

  /** The group that sleepy children are in too, which is made from the mesh-local prefix (RFC 3306). */
  #allThreadNodes(): string {
    const prefix = addressBytes(this.ncp.meshLocalPrefix.address).subarray(0, 8);
    return formatAddress(Buffer.from([0xff, 0x33, 0, 64, ...prefix, 0, 0, 0, 1]));
  }
}
