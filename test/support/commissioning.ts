// The simulator has no commissioning. This stands in for what firmware shows of it to the host.
import { CommissionerState } from "../../src/daemon/features/commissioning/commissioner-term.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { decode } from "../../src/radio/spinel/codec.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { DATASET } from "./datasets.js";

/** Every joiner is handed `DATASET`. The commissioner and its list last until a reset. */
export function addCommissioning(chip: SimulatedNcp) {
  const { clock, faults, registers, mesh } = chip;
  let joiners: { id: Buffer; pskd: string; endsAt: number }[] = [];
  const setState = (state: number) => {
    joiners = [];
    registers.set(P.commissionerState, state);
  };
  const powerOn = () => {
    const added = [Capability.THREAD_JOINER, Capability.THREAD_COMMISSIONER];
    registers.set(P.capabilities, [...registers.get(P.capabilities), ...added]);
    setState(CommissionerState.disabled);
  };
  chip.resets.on(powerOn);
  powerOn();
  chip.onSet(P.commissionerState, (state) => void setState(state));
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
  faults.intercept = ({ command, property, value }) => {
    if (property !== P.joiners.id) return undefined;
    if (command === Command.get) {
      const entries = joiners.map(({ endsAt, ...joiner }) => ({ ...joiner, timeout: Math.ceil(endsAt - clock.now()) }));
      registers.set(
        P.joiners,
        entries.filter(({ timeout }) => timeout > 0),
      );
      return undefined;
    }
    if (registers.get(P.commissionerState) !== CommissionerState.active) return Status.invalidState;
    const { id } = decode(P.joiners.key, value);
    joiners = joiners.filter((joiner) => !joiner.id.equals(id));
    if (command === Command.insert) {
      const { pskd, timeout } = decode(P.joiners.item, value);
      joiners.push({ id, pskd, endsAt: clock.now() + 1000 * timeout });
    }
    return Status.ok;
  };
  return chip;
}
