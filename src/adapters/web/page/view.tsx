import type { VNode } from "preact";
import type { Access, Readings, Status } from "../protocol.js";
import { Icon } from "./widgets.js";

export interface ViewProps {
  access: Access;
  status: Status;
  readings: Readings;
}

export function isRadioAway({ state }: Status): boolean {
  return state.startsWith("uninitialized");
}

/** Stands in for a view that needs a mesh. */
export function NotAttached({ status }: { status: Status }): VNode {
  const reason = status.network ? "This node is not attached to its network" : "There is no network yet";
  return (
    <div class="card empty">
      <Icon name="map" />
      <h2>{isRadioAway(status) ? "Waiting for the radio" : reason}</h2>
      <a href="#overview">{status.network || isRadioAway(status) ? "See why" : "Set one up"}</a>
    </div>
  );
}
