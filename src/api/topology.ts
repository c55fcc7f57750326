// Reads the tables that a topology is made from. All are open to any user.
import { hasCode, WpanError } from "../base/errors.js";
import { hexNumber } from "../base/text.js";
import { NO_RSSI, type NodeType } from "../thread/network.js";
import { type MeshNode, nodesOf, type TableEntry, type Topology } from "../thread/topology.js";
import type { Value } from "./plain.js";

/** What the daemon's `:AsValMap` properties hold. */
interface Row {
  ExtAddress: bigint;
  RLOC16: number;
  Age: number;
  LinkQualityIn: number;
  LinkQualityOut?: number;
  AverageRssi?: number;
  RxOnWhenIdle?: boolean;
  LinkEstablished?: boolean;
  NextHop?: number;
  PathCost?: number;
}

function entryOf(row: Row): TableEntry {
  return {
    rloc16: row.RLOC16,
    extendedAddress: Buffer.from(hexNumber(row.ExtAddress, 16), "hex"),
    qualityIn: row.LinkQualityIn,
    qualityOut: row.LinkQualityOut,
    rssi: row.AverageRssi === NO_RSSI ? undefined : row.AverageRssi,
    age: row.Age,
    isSleepy: row.RxOnWhenIdle === false,
    isLinked: row.LinkEstablished,
    nextHopId: row.NextHop,
    cost: row.PathCost,
  };
}

async function attachedRole(get: (name: string) => Promise<Value>): Promise<MeshNode["role"]> {
  const type = (await get("Network:NodeType")) as NodeType;
  if (type !== "unknown" && type !== "nl-lurker") return type;
  const state = (await get("NCP:State")) as string;
  throw new WpanError("InvalidState", `the node is not attached (it is ${state}), so it knows no mesh`);
}

export async function readTopology(get: (name: string) => Promise<Value>): Promise<Topology> {
  const role = await attachedRole(get);
  const isChild = role !== "leader" && role !== "router";
  const missingTables: string[] = [];
  const table = async (name: string): Promise<TableEntry[]> => {
    try {
      return ([await get(`${name}:AsValMap`)].flat() as unknown as Row[]).map(entryOf);
    } catch (error) {
      if (!hasCode(error, "NotSupported")) throw error;
      missingTables.push(name);
      return [];
    }
  };
  const number = async (name: string): Promise<number> => Number(await get(name));
  const nodes = nodesOf({
    self: {
      rloc16: await number("Thread:RLOC16"),
      role,
      extendedAddress: (await get("NCP:MACAddress")) as Buffer,
    },
    leaderId: await number("Thread:Leader:RouterID"),
    parent: isChild ? (await table("Thread:Parent"))[0] : undefined,
    routers: await table("Thread:RouterTable"),
    neighbors: [...(await table("Thread:NeighborTable")), ...(isChild ? [] : await table("Thread:ChildTable"))],
  });
  return {
    networkName: (await get("Network:Name")) as string,
    channel: await number("NCP:Channel"),
    panId: await number("Network:PANID"),
    partitionId: await number("Network:PartitionId"),
    nodes,
    missingTables,
  };
}
