// Nodes that exist only in one simulated NCP's tables and diagnostics, to stand in for a larger mesh.
import { invalid } from "../../base/errors.js";

export const MAX_ROUTERS = 32;
export const MAX_CHILDREN = 511;

export interface StandInChild {
  isSleepy: boolean;
  /** Of the frames that reach its parent, from 1 to 3. */
  quality: number;
}

export interface StandInRouter {
  children: StandInChild[];
  /** It answers no query, though the others still list it. */
  isSilent?: boolean;
}

export interface StandIns {
  /** The first is the simulated NCP itself. */
  routers: StandInRouter[];
  /** Between routers, by their index. `quality` is for frames from `from` to `to`, and 0 means that none arrive. */
  links: { from: number; to: number; quality: number; reverseQuality: number }[];
}

/**
 * A mesh of several hops, in which each router has up to two beyond it. With at least four routers, it has a weak link
 * and a one-way link. The children are dealt out from the farthest router on, and every other one is sleepy.
 */
export function standInsOf(routerCount: number, childCount: number): StandIns {
  if (routerCount < 1 || routerCount > MAX_ROUTERS || childCount < 0 || childCount > MAX_CHILDREN)
    throw invalid(`a mesh has 1 to ${MAX_ROUTERS} routers, and here up to ${MAX_CHILDREN} children`);
  const routers = Array.from({ length: routerCount }, (): StandInRouter => ({ children: [] }));
  for (let child = 0; child < childCount; child++) {
    const quality = child % 7 === 6 ? 1 : child % 5 === 4 ? 2 : 3;
    routers[routerCount - 1 - (child % routerCount)]?.children.push({ isSleepy: child % 2 === 0, quality });
  }
  const links: StandIns["links"] = [];
  for (let to = 1; to < routerCount; to++) {
    links.push({ from: (to - 1) >> 1, to, quality: 3, reverseQuality: to % 3 === 0 ? 2 : 3 });
    if (to % 4 === 2) links.push({ from: to - 1, to, quality: 1, reverseQuality: 1 });
    if (to % 8 === 3) links.push({ from: to - 1, to, quality: 2, reverseQuality: 0 });
  }
  return { routers, links };
}
