// An enabled backbone router is the primary at once, and every group that a peer joins counts as registered.
import { BACKBONE_STATES } from "../../../thread/addressing.js";
import { multicastScope, REALM_LOCAL } from "../../../thread/ipv6.js";
import { BackboneP } from "../../spinel/border-properties.js";
import { Capability } from "../../spinel/constants.js";
import { Command } from "../../spinel/frame.js";
import { P } from "../../spinel/properties.js";
import type { SimulatedNcp } from "../ncp.js";

export function simulateBackbone(ncp: SimulatedNcp): void {
  const { mesh, registers } = ncp;
  let isEnabled = false;
  let listeners: string[] = [];

  const update = (): void => {
    mesh.isBackbonePrimary = isEnabled && mesh.isAttached;
    const state = mesh.isBackbonePrimary ? "primary" : isEnabled ? "secondary" : "disabled";
    registers.announce(P.backboneState, BACKBONE_STATES.indexOf(state));
    const joined = mesh.isBackbonePrimary ? mesh.peers().flatMap(({ groups }) => groups) : [];
    const before = listeners;
    listeners = joined.filter((group) => multicastScope(group) > REALM_LOCAL);
    for (const group of listeners)
      if (!before.includes(group)) ncp.notify(Command.inserted, BackboneP.backboneListener, group);
    for (const group of before)
      if (!listeners.includes(group)) ncp.notify(Command.removed, BackboneP.backboneListener, group);
  };

  mesh.changed.on(update);
  ncp.beforeReset.on(() => {
    isEnabled = false;
    listeners = [];
  });
  ncp.resets.on(() => {
    registers.set(P.capabilities, [...registers.get(P.capabilities), Capability.THREAD_BACKBONE_ROUTER]);
    registers.set(P.backboneState, BACKBONE_STATES.indexOf("disabled"));
  });
  ncp.onSet(BackboneP.backboneEnabled, (value) => {
    isEnabled = value;
    update();
    return undefined;
  });
}
