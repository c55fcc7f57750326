// The simulated surroundings that the demo and the pictures show: a home's mesh, with Wi-Fi next door.
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import type { StandInChild, StandIns } from "../../src/radio/sim/stand-ins.js";
import { P } from "../../src/radio/spinel/properties.js";
import { addCommissioner } from "./commissioner.js";
import type { Host } from "./host.js";

const JOINING_MS = 2000;
const awake: StandInChild = { isSleepy: false, quality: 3 };
const sleepy: StandInChild = { isSleepy: true, quality: 3 };

const HOME: StandIns = {
  routers: [
    [sleepy],
    [sleepy, awake],
    [sleepy, sleepy, awake],
    [sleepy, { ...sleepy, quality: 2 }],
    [sleepy, awake],
    [sleepy],
  ].map((children) => ({ children })),
  links: [
    { from: 0, to: 1, quality: 3, reverseQuality: 3 },
    { from: 0, to: 2, quality: 3, reverseQuality: 3 },
    { from: 1, to: 2, quality: 3, reverseQuality: 2 },
    { from: 1, to: 3, quality: 3, reverseQuality: 3 },
    { from: 2, to: 4, quality: 3, reverseQuality: 3 },
    { from: 3, to: 4, quality: 2, reverseQuality: 0 },
    { from: 4, to: 5, quality: 1, reverseQuality: 1 },
  ],
};
/** For channels 11 to 26. Wi-Fi's channels 1, 6 and 11 leave 15, 20, 25 and 26 clear. */
const BUSY_PERCENT = [31, 44, 41, 27, 6, 38, 62, 58, 35, 4, 17, 26, 24, 13, 2, 1];

export function simulatorOf({ radio: { chip } }: Host): SimulatedNcp {
  if (!(chip instanceof SimulatedNcp)) throw new TypeError("this needs the simulator");
  return chip;
}

/** To be called before the host's daemon starts. Gives the function that has the other nodes appear. */
export function prepareHome(host: Host): () => void {
  const chip = simulatorOf(host);
  const { clock, mesh, registers, resets } = chip;
  const home = structuredClone(HOME);
  const readings = BUSY_PERCENT.map((percent, at) => ({ channel: 11 + at, occupancy: Math.round(655.35 * percent) }));
  const fillMonitor = (): void => void registers.set(P.channelOccupancy, readings).set(P.monitorSampleCount, 960);
  resets.on(fillMonitor);
  fillMonitor();
  // Whatever PSKd is admitted, a device that has it turns up.
  addCommissioner(chip, () =>
    clock.after(JOINING_MS, () => {
      home.routers[0]?.children.push(sleepy);
      mesh.standIn(home);
    }),
  );
  return () => mesh.standIn(home);
}
