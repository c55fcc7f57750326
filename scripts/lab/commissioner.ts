// The simulator has no commissioning. This stands in for what firmware shows of its commissioner to the host.
import { CommissionerState } from "../../src/daemon/features/commissioning/commissioner-term.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { decode } from "../../src/radio/spinel/codec.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";

/** The commissioner and its list last until a reset. */
export function addCommissioner(chip: SimulatedNcp, onAdmitted?: () => void): void {
  const { clock, faults, registers } = chip;
  let joiners: { id: Buffer; pskd: string; endsAt: number }[] = [];
  const setState = (state: number): void => {
    joiners = [];
    registers.set(P.commissionerState, state);
  };
  const powerOn = (): void => {
    registers.set(P.capabilities, [...registers.get(P.capabilities), Capability.THREAD_COMMISSIONER]);
    setState(CommissionerState.disabled);
  };
  chip.resets.on(powerOn);
  powerOn();
  chip.onSet(P.commissionerState, (state) => void setState(state));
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
      onAdmitted?.();
    }
    return Status.ok;
  };
}
