import type { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import type { BackboneState } from "../../../thread/addressing.js";
import type { NetworkData } from "../../../thread/network-data.js";
import { type Service, THREAD_ENTERPRISE } from "../../../thread/network.js";
import type { Ncp } from "../../ncp/ncp.js";

const BACKBONE_SERVICE = 0x01;
const SERVER_DATA_LENGTH = 7;

export interface BackboneRouter {
  rloc16: number;
  sequence: number;
  /** Seconds. */
  delay: number;
  timeout: number;
}

function isBackboneRouter({ enterprise, serviceData, serverData }: Service): boolean {
  return (
    enterprise === THREAD_ENTERPRISE && serviceData[0] === BACKBONE_SERVICE && serverData.length >= SERVER_DATA_LENGTH
  );
}

/** The RLOC16 of each node that has registered as a backbone router. If there is any, one is the primary. */
export function backboneRouters({ services }: NetworkData): number[] {
  return services
    .flatMap((service) => service.servers.map((server) => ({ ...service, ...server })))
    .filter(isBackboneRouter)
    .map(({ rloc16 }) => rloc16);
}

/** Reads the leader's services, since with no primary a GET of the NCP's property blocks all later replies. */
export async function primaryBackboneRouter(ncp: Ncp): Promise<BackboneRouter | undefined> {
  const leader = (await ncp.read(P.leaderRouterId)) << 10;
  return (await ncp.read(P.leaderServices))
    .filter(isBackboneRouter)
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

/** The part of `Backbone` that `Listeners` and `MeshDuas` read. */
export interface BackboneRole {
  readonly changed: Topic;
  readonly state: BackboneState;
  readonly hasPrimary: boolean;
  /** The host's interface on the backbone link; empty if there is none. */
  readonly link: string;
}
