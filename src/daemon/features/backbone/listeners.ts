// The multicast groups whose traffic the primary backbone router lets into the mesh.
import { Topic } from "../../../base/topic.js";
import { BackboneP } from "../../../radio/spinel/border-properties.js";
import { P } from "../../../radio/spinel/properties.js";
import { compareAddresses, multicastScope, REALM_LOCAL } from "../../../thread/ipv6.js";
import type { Core } from "../../core.js";
import type { BackboneRole } from "./primary.js";

/** Far more than the firmware's own table holds. */
const MAX_REPORTED = 4096;

export class Listeners {
  readonly added = new Topic<string>();
  readonly changed = new Topic();
  groups: string[] = [];

  /** What the firmware has reported as the primary. It cannot be read back. */
  readonly #reported = new Set<string>();

  constructor(
    private readonly core: Core,
    private readonly backbone: BackboneRole,
  ) {
    const { client } = core.ncp;
    client.observeInserted(BackboneP.backboneListener, (group) => {
      if (this.#reported.size < MAX_REPORTED) this.#reported.add(group);
      this.#update();
    });
    client.observeRemoved(BackboneP.backboneListener, (group) => {
      this.#reported.delete(group);
      this.#update();
    });
    client.resets.on(() => this.#reported.clear());
    client.observe(P.groups, () => this.#update());
    backbone.changed.on(() => {
      if (backbone.state === "disabled") this.#reported.clear();
      this.#update();
    });
  }

  /** The NCP does not say how its own registrations went, so a group counts once it is joined and a primary exists. */
  #update(): void {
    const joined = (this.backbone.hasPrimary ? this.core.ncp.client.latest(P.groups) : undefined) ?? [];
    const before = new Set(this.groups);
    const own = joined.filter((group) => multicastScope(group) > REALM_LOCAL);
    this.groups = [...new Set([...own, ...this.#reported])].sort(compareAddresses);
    const added = this.groups.filter((group) => !before.has(group));
    for (const group of added) this.added.emit(group);
    if (added.length > 0 || this.groups.length !== before.size) this.changed.emit();
  }
}
