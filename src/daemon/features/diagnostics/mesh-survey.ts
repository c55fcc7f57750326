// Maps the whole mesh: each router is asked for its links and its children, and a child only for what its parent has
// not told.
import { sleep } from "../../../base/async.js";
import { hasCode, WpanError } from "../../../base/errors.js";
import { hex } from "../../../base/text.js";
import { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import type { DiagnosticName, Diagnostics, RouterTables } from "../../../thread/diagnostics.js";
import { mapOf, type MeshMap, type MeshProgress, type MeshReports } from "../../../thread/mesh-map.js";
import { CHILD_BITS, isRouter, type Topology } from "../../../thread/topology.js";
import { acrossResets } from "../../ncp/across-resets.js";
import type { Ncp } from "../../ncp/ncp.js";
import { CLI_OPTION } from "../cli-stream/firmware-cli.js";
import { MESH_DIAG_OPTION, type NodeQueries } from "./node-queries.js";
import { readTopology } from "./own-tables.js";
import { SharedWork } from "./pacing.js";

const OF_A_CHILD: DiagnosticName[] = ["extendedAddress", "mode", "addresses", "version", "vendorName", "vendorModel"];
const OF_A_ROUTER: DiagnosticName[] = [...OF_A_CHILD, "route", "childTable"];
const ROUTERS_AT_ONCE = 4;
/** They are counted, not timed, so that a wait for the pacer makes no router look silent. */
const ROUTER_TRIES = 3;
const CHILD_TRIES = 4;
const REUSE_MS = 10_000;
/** For so long, a map serves to find a node by its extended address. */
const LOCATE_MS = 60_000;
const MAX_CHILDREN_ASKED = 32;
/** A map waits this long for children. A sleepy one may answer later, and is then in the next map. */
const CHILD_WAIT_MS = 4000;
const ASK_CHILD_AGAIN_MS = 60_000;
const CHILD_MEMORY_MS = 600_000;

export interface SurveyOptions {
  /** The survey stops once all callers have given up. */
  signal?: AbortSignal;
  onProgress?: (progress: MeshProgress) => void;
}

/** Changes when this node's own tables show that an earlier map is out of date. */
function outlineOf({ networkName, channel, panId, partitionId, nodes }: Topology): string {
  return JSON.stringify([networkName, channel, panId, partitionId, nodes.map(({ rloc16, role }) => [rloc16, role])]);
}

export class MeshSurvey {
  readonly #surveys = new SharedWork<MeshMap>();
  readonly #progress = new Topic<() => MeshProgress>();
  #last: { map: MeshMap; outline: string; at: number } | undefined;
  /** The children that were asked themselves, by RLOC16. */
  readonly #children = new Map<number, { askedAt: number; answer?: Diagnostics }>();
  #childrenOf = "";

  constructor(
    private readonly ncp: Ncp,
    private readonly queries: NodeQueries,
  ) {}

  /** The last map, however old it is. */
  get latest(): MeshMap | undefined {
    return this.#last?.map;
  }

  /** The RLOC16s of the nodes that have a prefix or a route in the Network Data. */
  get borderRouters(): number[] {
    const { client } = this.ncp;
    const offers = [...(client.latest(P.onMeshPrefixes) ?? []), ...(client.latest(P.routes) ?? [])];
    return offers.filter(({ isLocal }) => !isLocal).map(({ rloc16 }) => rloc16);
  }

  async map({ signal, onProgress }: SurveyOptions = {}): Promise<MeshMap> {
    const { ncp } = this;
    const stopListening = onProgress && this.#progress.on((progress) => onProgress(progress()));
    try {
      const survey = (shared: AbortSignal): Promise<MeshMap> =>
        acrossResets(ncp, shared, (attempt) => this.#survey(attempt));
      return await this.#surveys.join("", survey, signal);
    } finally {
      stopListening?.();
    }
  }

  /** The RLOC16 of the node with this extended address. */
  async locate(extendedAddress: Buffer, signal: AbortSignal): Promise<number> {
    const findIn = (topology: Topology | undefined): number | undefined =>
      topology?.nodes.find((node) => node.extendedAddress?.equals(extendedAddress))?.rloc16;
    const own = await acrossResets(this.ncp, signal, () => readTopology(this.ncp));
    const rloc16 = findIn(own) ?? findIn(this.#recent(own, LOCATE_MS)) ?? findIn(await this.map({ signal }));
    if (rloc16 !== undefined) return rloc16;
    throw new WpanError("NotFound", `no known node has the extended address ${hex(extendedAddress)}`);
  }

  #recent(own: Topology, maxAgeMs: number): MeshMap | undefined {
    const last = this.#last;
    return last?.outline === outlineOf(own) && this.ncp.clock.now() - last.at < maxAgeMs ? last.map : undefined;
  }

  async #survey(signal: AbortSignal): Promise<MeshMap> {
    const { ncp } = this;
    const own = await readTopology(ncp);
    const recent = this.#recent(own, REUSE_MS);
    if (recent) return recent;
    const reports: MeshReports = {
      diagnostics: new Map(),
      tables: new Map(),
      borderRouters: this.borderRouters,
      silentRouters: [],
      missingOptions: new Set((await this.queries.canAskOthers()) ? [] : [CLI_OPTION]),
    };
    // The loops below also reach the routers that are added on the way, of which only other routers know.
    const routers = new Set(own.nodes.map(({ rloc16 }) => rloc16).filter(isRouter));
    const taken = new Set<number>();
    let done = 0;
    const report = (): void => this.#progress.emit(() => ({ done, total: routers.size, map: mapOf(own, reports) }));
    const work = async (): Promise<void> => {
      for (const router of routers) {
        if (taken.has(router)) continue;
        taken.add(router);
        await this.#askRouter(router, router === own.nodes[0]?.rloc16, reports, signal);
        for (const { routerId } of reports.diagnostics.get(router)?.route?.routers ?? [])
          routers.add(routerId << CHILD_BITS);
        done++;
        report();
      }
    };
    report();
    await Promise.all(Array.from({ length: ROUTERS_AT_ONCE }, work));
    await this.#askChildren(mapOf(own, reports), reports, signal);
    signal.throwIfAborted();
    this.#last = { map: mapOf(own, reports), outline: outlineOf(own), at: ncp.clock.now() };
    return this.#last.map;
  }

  async #askRouter(router: number, isSelf: boolean, reports: MeshReports, signal: AbortSignal): Promise<void> {
    const { diagnostics, silentRouters, missingOptions } = reports;
    const hasCli = !missingOptions.has(CLI_OPTION);
    if (!hasCli && !isSelf) return;
    try {
      // Firmware of 2018 does not answer its own host, and is not worth waiting for.
      diagnostics.set(router, await this.queries.get(router, OF_A_ROUTER, signal, hasCli ? ROUTER_TRIES : 1));
    } catch (error) {
      if (signal.aborted || !hasCode(error, "Timeout")) throw error;
      if (!isSelf) silentRouters.push(router);
      return;
    }
    const tables: Partial<RouterTables> = {};
    reports.tables.set(router, tables);
    const hasChildren = Boolean(diagnostics.get(router)?.childTable?.length);
    // A router from before Thread 1.3.1 reports no version, and has none of these tables.
    if (diagnostics.get(router)?.version === undefined || missingOptions.size > 0) return;
    try {
      tables.routerNeighbors = (await this.queries.table(router, "routerNeighbors", signal)).entries;
      if (hasChildren) tables.children = (await this.queries.table(router, "children", signal)).entries;
      if (hasChildren) tables.childAddresses = (await this.queries.table(router, "childAddresses", signal)).entries;
    } catch (error) {
      signal.throwIfAborted();
      // The tables only add detail to the map, so any other failure is passed over.
      if (hasCode(error, "NotSupported")) missingOptions.add(MESH_DIAG_OPTION);
    }
  }

  async #askChildren(map: MeshMap, reports: MeshReports, signal: AbortSignal): Promise<void> {
    const { clock } = this.ncp;
    const known = this.#children;
    const canAskOthers = !reports.missingOptions.has(CLI_OPTION);
    const unknown = map.nodes
      .filter((node) => !isRouter(node.rloc16) && !(node.extendedAddress && node.addresses))
      .filter(({ relation }) => canAskOthers || relation === "self");
    const partition = `${map.networkName} ${map.partitionId}`;
    for (const [rloc16, { askedAt, answer }] of known) {
      const node = unknown.find((other) => other.rloc16 === rloc16);
      const isAnother = node?.extendedAddress && answer?.extendedAddress?.equals(node.extendedAddress) === false;
      const isOld = clock.now() - askedAt > (answer ? CHILD_MEMORY_MS : ASK_CHILD_AGAIN_MS);
      if (!node || isAnother || isOld || partition !== this.#childrenOf) known.delete(rloc16);
    }
    this.#childrenOf = partition;

    const room = MAX_CHILDREN_ASKED - [...known.values()].filter(({ answer }) => !answer).length;
    const asked = unknown.filter(({ rloc16 }) => !known.has(rloc16)).slice(0, room);
    const answers = asked.map(async ({ rloc16 }) => {
      const child: { askedAt: number; answer?: Diagnostics } = { askedAt: clock.now() };
      known.set(rloc16, child);
      child.answer = await this.queries.get(rloc16, OF_A_CHILD, undefined, CHILD_TRIES);
    });
    await Promise.race([Promise.allSettled(answers), sleep(clock, CHILD_WAIT_MS, signal)]);
    for (const [rloc16, { answer }] of known) if (answer) reports.diagnostics.set(rloc16, answer);
  }
}
