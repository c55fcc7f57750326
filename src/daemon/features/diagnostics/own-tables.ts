// The mesh as this node's own tables show it. Reading them sends nothing on the air.
import { hasCode, WpanError } from "../../../base/errors.js";
import { Mode } from "../../../radio/spinel/constants.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Readable } from "../../../radio/spinel/property.js";
import { NO_RSSI } from "../../../thread/network.js";
import { nodesOf, type TableEntry, type Topology } from "../../../thread/topology.js";
import type { Ncp } from "../../ncp/ncp.js";

type Row = Omit<TableEntry, "rssi" | "isSleepy"> & { averageRssi?: number; mode?: number };

function entryOf({ averageRssi, mode, ...row }: Row): TableEntry {
  const isSleepy = mode !== undefined && !(mode & Mode.rxOnWhenIdle);
  return { ...row, rssi: averageRssi === NO_RSSI ? undefined : averageRssi, isSleepy };
}

export async function readTopology(ncp: Pick<Ncp, "read" | "nodeType" | "state">): Promise<Topology> {
  const role = ncp.nodeType;
  if (role === "unknown" || role === "nl-lurker")
    throw new WpanError("InvalidState", `the node is not attached (it is ${ncp.state}), so it knows no mesh`);
  const isChild = role !== "leader" && role !== "router";
  const missingTables: string[] = [];
  /** `name` is the named property that shows the same table. */
  const table = async (name: string, property: Readable<Row | Row[]>): Promise<TableEntry[]> => {
    try {
      return [await ncp.read(property)].flat().map(entryOf);
    } catch (error) {
      if (!hasCode(error, "NotSupported")) throw error;
      missingTables.push(name);
      return [];
    }
  };
  const nodes = nodesOf({
    self: { rloc16: await ncp.read(P.rloc16), role, extendedAddress: await ncp.read(P.macAddress) },
    leaderId: await ncp.read(P.leaderRouterId),
    parent: isChild ? (await table("Thread:Parent", P.parent))[0] : undefined,
    routers: await table("Thread:RouterTable", P.routers),
    neighbors: [
      ...(await table("Thread:NeighborTable", P.neighbors)),
      ...(isChild ? [] : await table("Thread:ChildTable", P.children)),
    ],
  });
  return {
    networkName: await ncp.read(P.networkName),
    channel: await ncp.read(P.channel),
    panId: await ncp.read(P.panId),
    partitionId: await ncp.read(P.partitionId),
    nodes,
    missingTables,
  };
}
