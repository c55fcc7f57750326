// Questions to single nodes of the mesh. Each is paced, shared between callers, and asked again after an NCP reset.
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
import { acrossResets } from "../../ncp/across-resets.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { PacketHooks } from "../../tunnel/hooks.js";
import type { CliOutput, FirmwareCli } from "../cli-stream/firmware-cli.js";
import { Pacer, SharedWork } from "./pacing.js";
import { DiagnosticRequests, type Path } from "./requests.js";
import { TABLE_COMMANDS } from "./router-tables.js";

export const MESH_DIAG_OPTION = "OT_MESH_DIAG";
/** A sleepy child's parent holds each copy of a request until the child polls. */
const RESEND_MS = { router: 1000, other: 3000 };

/** An RLOC16, or a mesh-local address. */
export type Destination = number | string;

export type Inspection = Diagnostics & Partial<RouterTables> & { truncated: (keyof RouterTables)[] };

export class NodeQueries {
  readonly #pacer: Pacer;
  readonly #requests: DiagnosticRequests;
  readonly #answers = new SharedWork<Buffer>();
  readonly #tables = new SharedWork<CliOutput>();

  constructor(
    private readonly ncp: Ncp,
    hooks: PacketHooks,
    private readonly cli: FirmwareCli,
  ) {
    this.#pacer = new Pacer(ncp.clock);
    this.#requests = new DiagnosticRequests(ncp, hooks, cli, this.#pacer);
  }

  /** Without `tries`, it asks until `signal` aborts. */
  async get(
    to: Destination,
    names: readonly DiagnosticName[],
    signal?: AbortSignal,
    tries: number = Infinity,
  ): Promise<Diagnostics> {
    return decodeDiagnostics(await this.#ask(to, DiagnosticPath.get, names, signal, tries));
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

  /** Whether the firmware can reach other nodes. It sends nothing on the air. */
  async canAskOthers(): Promise<boolean> {
    try {
      await this.cli.runTogether(["udp close"]);
      return true;
    } catch (error) {
      if (hasCode(error, "NotSupported")) return false;
      throw error;
    }
  }

  /** As `get`, with a router's tables. `truncated` names those that the firmware's CLI has cut short. */
  async inspect(
    to: Destination,
    names: readonly DiagnosticName[],
    tables: readonly (keyof RouterTables)[],
    signal: AbortSignal,
  ): Promise<Inspection> {
    const needed: DiagnosticName[] = tables.length > 0 ? ["rloc16", "childTable"] : [];
    const found: Inspection = { ...(await this.get(to, [...names, ...needed], signal)), truncated: [] };
    if (found.rloc16 === undefined || !isRouter(found.rloc16)) return found;
    for (const name of tables) {
      const { entries, isCut } = await this.table(found.rloc16, name, signal);
      Object.assign(found, { [name]: entries });
      if (isCut || (name === "children" && entries.length < (found.childTable?.length ?? 0)))
        found.truncated.push(name);
    }
    return found;
  }

  async table<Name extends keyof RouterTables>(
    router: number,
    name: Name,
    signal: AbortSignal,
  ): Promise<{ entries: RouterTables[Name]; isCut: boolean }> {
    const table = TABLE_COMMANDS[name];
    const command = `${table.command} 0x${hexNumber(router, 4)}`;
    const run = async (attempt: AbortSignal): Promise<CliOutput> => {
      await this.#pacer.turn(attempt);
      return this.cli.runLong(command).catch(async (error: unknown) => {
        if (!hasCode(error, "NotSupported") || !(await this.canAskOthers())) throw error;
        throw new WpanError("NotSupported", `the firmware was built without ${MESH_DIAG_OPTION}`);
      });
    };
    const { lines, isCut } = await this.#tables.join(command, (shared) => acrossResets(this.ncp, shared, run), signal);
    return { entries: table.parse(lines), isCut };
  }

  #ask(
    to: Destination,
    path: Path,
    names: readonly DiagnosticName[],
    signal?: AbortSignal,
    tries: number = Infinity,
  ): Promise<Buffer> {
    const resendMs = typeof to === "number" && isRouter(to) ? RESEND_MS.router : RESEND_MS.other;
    const ask = (attempt: AbortSignal): Promise<Buffer> => {
      const address = typeof to === "number" ? locatorAddress(this.ncp.meshLocalPrefix.address, to) : to;
      return this.#requests.ask(address, path, names, { resendMs, tries }, attempt);
    };
    const key = `${to} ${path} ${tries} ${names.toSorted().join()}`;
    return this.#answers.join(key, (shared) => acrossResets(this.ncp, shared, ask), signal);
  }

  /** The group that sleepy children are in too, which is made from the mesh-local prefix (RFC 3306). */
  #allThreadNodes(): string {
    const prefix = addressBytes(this.ncp.meshLocalPrefix.address).subarray(0, 8);
    return formatAddress(Buffer.from([0xff, 0x33, 0, 64, ...prefix, 0, 0, 0, 1]));
  }
}
