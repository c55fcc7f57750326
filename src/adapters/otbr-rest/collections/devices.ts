// /api/devices and /api/node: the nodes of the last map that an action asked for.
import type { Daemon } from "../../../daemon/daemon.js";
import { addressBytes, inPrefix, isLinkLocal, locatorOf, prefixOf } from "../../../thread/ipv6.js";
import type { MapNode, MeshMap } from "../../../thread/mesh-map.js";
import { isRouter } from "../../../thread/topology.js";
import { showNode, showRloc16 } from "../node.js";
import type { Route } from "../route.js";
import { deleteRoutes, type Item, itemRoute, MAX_ITEMS, readRoutes, timestamp } from "./collection.js";
import { showMode } from "./diagnostics.js";

const OWN_TYPE = "threadBorderRouter";
const OTHER_TYPE = "threadDevice";
const TYPES = [OWN_TYPE, OTHER_TYPE];

interface Device extends Item {
  readonly attributes: { created: string; updated?: string };
}

export class Devices {
  readonly #items = new Map<string, Device>();
  readonly #startedAt = timestamp();

  constructor(private readonly daemon: Daemon) {}

  get routes(): Route[] {
    const list = (): Promise<Item[]> =>
      Promise.all([...this.#items.values()].map(async (item) => (item.type === OWN_TYPE ? this.#own() : item)));
    return [
      itemRoute("/api/node", "Get this node as a device", TYPES, () => this.#own()),
      ...readRoutes({ name: "devices", types: TYPES, list }),
      ...deleteRoutes("devices", this.#items),
    ];
  }

  /** Replaces the devices. If the map has too many, the routers are kept. */
  async update({ nodes }: MeshMap): Promise<void> {
    const meshLocal = await this.daemon.node.read("meshLocalPrefix");
    const earlier = new Map(this.#items);
    const rank = ({ relation, rloc16 }: MapNode): number => (relation === "self" ? 0 : isRouter(rloc16) ? 1 : 2);
    const now = timestamp();
    this.#items.clear();
    for (const node of nodes.toSorted((left, right) => rank(left) - rank(right))) {
      const id = node.extendedAddress?.toString("hex");
      if (id === undefined || this.#items.size === MAX_ITEMS) continue;
      const created = earlier.get(id)?.attributes.created;
      const role = isRouter(node.rloc16) ? node.role : "child";
      const attributes = {
        extAddress: id,
        ...this.#addressing(node.addresses ?? [], meshLocal),
        role,
        mode: node.mode && showMode(node.mode),
        rloc16: showRloc16(node.rloc16),
        ...(created === undefined ? { created: now } : { created, updated: now }),
      };
      this.#items.set(id, { id, type: node.relation === "self" ? OWN_TYPE : OTHER_TYPE, attributes });
    }
  }

  /** It is read anew each time, so that it agrees with /node. */
  async #own(): Promise<Item> {
    const { node, meshcop } = this.daemon;
    const [summary, mode, addresses] = await Promise.all([node.summary(), node.linkMode(), node.read("addresses")]);
    const id = summary.extendedAddress.toString("hex");
    const { created = this.#startedAt, updated } = this.#items.get(id)?.attributes ?? {};
    const addressing = this.#addressing(
      addresses.map(({ address }) => address),
      summary.rlocAddress,
    );
    const attributes = {
      ...showNode(summary, meshcop.borderAgentId),
      ...addressing,
      role: summary.role,
      mode: showMode(mode),
      created,
      updated,
    };
    return { id, type: OWN_TYPE, attributes };
  }

  #addressing(addresses: readonly string[], meshLocal: string): object {
    const isMeshLocal = (address: string): boolean => inPrefix(address, prefixOf(meshLocal, 64));
    const eid = addresses.find((address) => isMeshLocal(address) && locatorOf(address) === undefined);
    const host = this.daemon.borderRouter
      ?.srpHosts()
      .find((each) => each.addresses.some((address) => addresses.includes(address)));
    return {
      mlEidIid: eid && addressBytes(eid).toString("hex", 8),
      omrIpv6Address: addresses.find((address) => !isMeshLocal(address) && !isLinkLocal(address)),
      hostname: host?.name ?? "",
    };
  }
}
