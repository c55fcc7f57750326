// /node and its single values.
import type { Daemon } from "../../daemon/daemon.js";
import type { LeaderData, NodeSummary } from "../../thread/node.js";
import { CHILD_BITS } from "../../thread/topology.js";
import { asJson, hexOf, INTEGER, objectOf, readSwitch, type Route, type Schema, STRING, SWITCH } from "./route.js";

const ROLE: Schema = { enum: ["disabled", "detached", "child", "router", "leader"] };
/** What ot-br-posix shows for a node that is not attached. */
const NO_LEADER: LeaderData = { partitionId: 0, weighting: 0, dataVersion: 0, stableDataVersion: 0, leaderRouterId: 0 };
const LEADER_DATA = objectOf(Object.fromEntries(Object.keys(NO_LEADER).map((name) => [name, INTEGER])));
const NODE = objectOf({
  baId: hexOf(16),
  state: ROLE,
  routerCount: INTEGER,
  rlocAddress: STRING,
  extAddress: hexOf(8),
  networkName: STRING,
  rloc16: { type: "string", pattern: "^0x[0-9a-f]{4}$" },
  routerId: INTEGER,
  leaderData: LEADER_DATA,
  extPanId: hexOf(8),
});

export function showRloc16(rloc16: number): string {
  return `0x${rloc16.toString(16).padStart(4, "0")}`;
}

export function showNode(summary: NodeSummary, borderAgentId: Buffer): object {
  const { role, routerCount, rlocAddress, extendedAddress, networkName, rloc16, leaderData, extendedPanId } = summary;
  return {
    baId: borderAgentId.toString("hex"),
    state: role,
    routerCount,
    rlocAddress,
    extAddress: extendedAddress.toString("hex"),
    networkName,
    rloc16: showRloc16(rloc16),
    routerId: role === "router" || role === "leader" ? rloc16 >> CHILD_BITS : undefined,
    leaderData: leaderData ?? NO_LEADER,
    extPanId: extendedPanId.toString("hex"),
  };
}

function value(path: string, what: string, schema: Schema, read: () => unknown): Route {
  return {
    method: "GET",
    path,
    access: "open",
    summary: `Get ${what}`,
    responses: { 200: ["The value", asJson(schema)] },
    async handle() {
      const found = await read();
      return { json: Buffer.isBuffer(found) ? found.toString("hex") : found };
    },
  };
}

export function nodeRoutes({ node, network, meshcop }: Daemon): Route[] {
  const fromSummary = (name: keyof NodeSummary) => async () => (await node.summary())[name];
  return [
    value("/node", "the node's state and addresses", NODE, async () =>
      showNode(await node.summary(), meshcop.borderAgentId),
    ),
    {
      method: "DELETE",
      path: "/node",
      access: "privileged",
      summary: "Leave the network and forget it",
      responses: { 200: "Done" },
      handle: () => network.leave().then(() => ({})),
    },
    // Not from memory, where an NCP that is away shows as disabled.
    value("/node/state", "the role", ROLE, fromSummary("role")),
    {
      method: "PUT",
      path: "/node/state",
      access: "privileged",
      summary: "Start or stop Thread",
      body: asJson(SWITCH),
      responses: { 200: "Done; the node attaches afterwards", 409: "There is no dataset to start on" },
      handle: (request) => (readSwitch(request) ? network.start() : network.stop()).then(() => ({})),
    },
    value("/node/ba-id", "the border agent's ID", hexOf(16), () => meshcop.borderAgentId),
    value("/node/rloc", "the RLOC address", STRING, fromSummary("rlocAddress")),
    value("/node/rloc16", "the RLOC16", INTEGER, () => node.read("rloc16")),
    value("/node/ext-address", "the extended address", hexOf(8), () => node.read("extendedAddress")),
    value("/node/network-name", "the network's name", STRING, () => node.read("networkName")),
    value("/node/ext-panid", "the extended PAN ID", hexOf(8), () => node.read("extendedPanId")),
    value("/node/leader-data", "the leader data, if attached", LEADER_DATA, () => node.leaderData()),
    value("/node/num-of-router", "the number of routers", INTEGER, fromSummary("routerCount")),
    value("/node/coprocessor/version", "the firmware's version", STRING, () => node.read("firmwareVersion")),
  ];
}
