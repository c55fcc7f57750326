import { THREAD_ENTERPRISE } from "../../ncp/local-data.js";
import type { Ncp } from "../../ncp/ncp.js";
import { P } from "../../spinel/properties.js";

const BACKBONE_SERVICE = 0x01;
const SERVER_DATA_LENGTH = 7;

export interface BackboneRouter {
  rloc16: number;
  sequence: number;
  /** Seconds. */
  delay: number;
  timeout: number;
}

/** Found among the leader's services, since the NCP's own property for it jams the NCP when there is none. */
export async function primaryBackboneRouter(ncp: Ncp): Promise<BackboneRouter | undefined> {
  const leader = (await ncp.read(P.leaderRouterId)) << 10;
  return (await ncp.read(P.leaderServices))
    .filter(({ enterprise, serviceData }) => enterprise === THREAD_ENTERPRISE && serviceData[0] === BACKBONE_SERVICE)
    .filter(({ serverData }) => serverData.length >= SERVER_DATA_LENGTH)
    .map(({ rloc16, serverData }) => ({
      rloc16,
      sequence: serverData.readUInt8(0),
      delay: serverData.readUInt16BE(1),
      timeout: serverData.readUInt32BE(3),
    }))
    .sort(
      (a, b) =>
        Number(b.rloc16 === leader) - Number(a.rloc16 === leader) || b.sequence - a.sequence || b.rloc16 - a.rloc16,
    )[0];
}
