// Answers diagnostic queries in the name of any node that the simulated NCP knows of.
import { locatorAddress } from "../../thread/addressing.js";
import { type Datagram, encodeDatagram } from "../../thread/datagram.js";
import { decodeTypeList, type Diagnostics, encodeDiagnostics } from "../../thread/diagnostics.js";
import { addressFromEui64, isMulticast } from "../../thread/ipv6.js";
import { decodeManagement, DiagnosticPath, encodeManagement, MANAGEMENT_PORT } from "../../thread/management.js";
import { CHILD_BITS, isRouter } from "../../thread/topology.js";
import { PrefixFlag } from "../../thread/network.js";
import { Mode } from "../spinel/constants.js";
import { P } from "../spinel/properties.js";
import { type Graph, type GraphNode, RSSI_DBM } from "./graph.js";
import type { Registers } from "./registers.js";

/** Thread 1.4. */
const VERSION = 5;
const NOISE_FLOOR_DBM = -100;
const RESPONSE_TIMEOUT = "Error 28: ResponseTimeout";

const locator = (rloc16: number): string => `0x${rloc16.toString(16).padStart(4, "0")}`;

function describeMode(mode: number): string {
  const has = (bit: number): string => (mode & bit ? "yes" : "no");
  return `rx-on:${has(Mode.rxOnWhenIdle)} type:${mode & Mode.fullDevice ? "ftd" : "mtd"} full-net:${has(Mode.fullNetworkData)}`;
}

export class DiagnosticServer {
  /** The queries that each node has answered since its counters were reset. They are its only traffic. */
  readonly #answered = new Map<number, number>();

  constructor(
    private readonly registers: Registers,
    private readonly graph: () => Graph | undefined,
  ) {}

  /** The packet that comes back, if any does. */
  answer({ source, sourcePort, destination, payload }: Datagram): Buffer | undefined {
    const request = decodeManagement(payload);
    const names = request ? decodeTypeList(request.payload) : [];
    const isReset = request?.path === DiagnosticPath.reset;
    if (isReset && isMulticast(destination) && names.includes("macCounters")) this.#answered.clear();
    const graph = this.graph();
    const node = [...(graph?.nodes.values() ?? [])].find((other) => this.#addressesOf(other).includes(destination));
    if (!graph || !node || node.isSilent || !(isReset || request?.path === DiagnosticPath.get)) return undefined;
    if (!isReset) this.#answered.set(node.rloc16, (this.#answered.get(node.rloc16) ?? 0) + 1);
    else if (names.includes("macCounters")) this.#answered.delete(node.rloc16);
    const tlvs = encodeDiagnostics(this.#diagnosticsOf(graph, node), isReset ? [] : names);
    return encodeDatagram({
      source: destination,
      sourcePort: MANAGEMENT_PORT,
      destination: source,
      destinationPort: sourcePort,
      payload: encodeManagement({ id: request.id, token: request.token, payload: tlvs }),
    });
  }

  /** What the CLI's `meshdiag TABLE ROUTER` prints. */
  table(name: string, router: number): string[] | undefined {
    const graph = this.graph();
    if (!graph) return ["Error 13: InvalidState"];
    if (!graph.nodes.has(router)) return ["Error 23: NotFound"];
    if (graph.nodes.get(router)?.isSilent) return [RESPONSE_TIMEOUT];
    const describe = ({ rloc16, extendedAddress }: GraphNode, ...more: string[]): string[] => {
      const rssi = RSSI_DBM[graph.quality(rloc16, router)] ?? 0;
      const details = [
        ...more,
        `rss - ave:${rssi} last:${rssi} margin:${rssi - NOISE_FLOOR_DBM}`,
        "conn-time:00:00:00",
      ];
      const title = `rloc16:${locator(rloc16)} ext-addr:${extendedAddress.toString("hex")} ver:${VERSION}`;
      return [title, ...details.map((line) => `    ${line}`)];
    };
    const children = graph.childrenOf(router);
    switch (name) {
      case "routerneighbortable":
        return graph.routers.filter(({ rloc16 }) => graph.quality(rloc16, router)).flatMap((other) => describe(other));
      case "childtable":
        return children.flatMap((child) =>
          describe(child, `timeout:${child.childTimeout} age:0 supvn:0 q-msg:0`, describeMode(child.mode)),
        );
      case "childip6":
        // A full device does not register its addresses with its parent.
        return children
          .filter(({ mode }) => !(mode & Mode.fullDevice))
          .flatMap((child) => [
            `child-rloc16: ${locator(child.rloc16)}`,
            ...this.#addressesOf(child)
              .slice(1)
              .map((address) => `    ${address}`),
          ]);
      default:
        return undefined;
    }
  }

  #addressesOf({ rloc16, extendedAddress }: GraphNode): [rloc: string, ...others: string[]] {
    const prefix = this.registers.get(P.meshLocalPrefix);
    const slaac = this.registers.get(P.onMeshPrefixes).filter(({ flags }) => flags & PrefixFlag.slaac);
    const prefixes = [prefix, ...new Set(slaac.map(({ address }) => address))];
    return [locatorAddress(prefix, rloc16), ...prefixes.map((each) => addressFromEui64(each, extendedAddress))];
  }

  #diagnosticsOf(graph: Graph, node: GraphNode): Diagnostics {
    const { registers } = this;
    const { rloc16, extendedAddress, mode } = node;
    const packets = this.#answered.get(rloc16) ?? 0;
    const common: Diagnostics = {
      extendedAddress,
      rloc16,
      mode,
      eui64: extendedAddress,
      version: VERSION,
      vendorName: "wpand",
      vendorModel: "simulated node",
      addresses: [...this.#addressesOf(node), addressFromEui64("fe80::", extendedAddress)],
      networkData: registers.get(P.leaderNetworkData),
      leaderData: {
        partitionId: registers.get(P.partitionId),
        weighting: 64,
        dataVersion: 0,
        stableDataVersion: 0,
        leaderRouterId: registers.get(P.leaderRouterId),
      },
      macCounters: {
        ifInUcastPkts: packets,
        ifOutUcastPkts: packets,
        ifInBroadcastPkts: 0,
        ifOutBroadcastPkts: 0,
        ifInUnknownProtos: 0,
        ifInErrors: 0,
        ifOutErrors: 0,
        ifInDiscards: 0,
        ifOutDiscards: 0,
      },
    };
    if (!isRouter(rloc16)) return common;
    const routes = graph.routesFrom(rloc16);
    const routers = graph.routers.map(({ rloc16: other }) => ({
      routerId: other >> CHILD_BITS,
      qualityIn: graph.quality(other, rloc16),
      qualityOut: graph.quality(rloc16, other),
      cost: other === rloc16 ? 1 : (routes.get(other)?.cost ?? 0),
    }));
    const childTable = graph.childrenOf(rloc16).map((child) => ({
      childId: child.rloc16 - rloc16,
      timeout: 4 + Math.ceil(Math.log2(child.childTimeout)),
      quality: graph.quality(child.rloc16, rloc16),
      mode: child.mode,
    }));
    return { ...common, route: { idSequence: 0, routers }, childTable };
  }
}
