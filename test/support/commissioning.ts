// The simulator has no commissioning. This stands in for what firmware shows of it to the host.
import { addCommissioner } from "../../scripts/lab/commissioner.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { DATASET } from "./datasets.js";

/** Every joiner is handed `DATASET`. */
export function addCommissioning(chip: SimulatedNcp) {
  const { clock, registers, mesh } = chip;
  addCommissioner(chip);
  const powerOn = () =>
    void registers.set(P.capabilities, [...registers.get(P.capabilities), Capability.THREAD_JOINER]);
  chip.resets.on(powerOn);
  powerOn();
  chip.onSet(P.joinerStart, ({ pskdAndDetails: [, , , , version] }) => {
    // As firmware of 2026 whose own version is too long for the TLV.
    if (!version || version.length > 16) return Status.invalidArgument;
    clock.after(500, () => {
      if (!registers.get(P.interfaceUp)) return;
      mesh.useDataset(DATASET);
      chip.notify(Command.is, P.lastStatus, Status.joinSuccess);
    });
    return undefined;
  });
  return chip;
}
