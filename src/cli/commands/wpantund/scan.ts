import { Option } from "commander";
import type { Beacon, EnergyReading } from "../../../api/index.js";
import { formatChannels, parseChannels } from "../../../thread/channels.js";
import { action, define, type Family, parsed, type Run } from "../../command.js";
import { atMostOne, unsigned, word } from "../../parse.js";
import { ENERGY_CHART_HEADER, energyBar } from "../../render/chart.js";
import { BEACON_HEADER, ENERGY_HEADER, renderBeacon, renderEnergy } from "../../render/values.js";

interface Flags {
  channel?: number[];
  energy?: boolean;
  chart?: boolean;
  discover?: boolean;
  joinerOnly?: boolean;
  enableFiltering?: boolean;
  panidFiltering?: number;
}

async function scanEnergy({ wpan, out, options, signal }: Run<Flags>): Promise<EnergyReading[]> {
  atMostOne(options, "energy", "discover");
  const readings: EnergyReading[] = [];
  out.say(options.chart ? ENERGY_CHART_HEADER : ENERGY_HEADER);
  for await (const reading of wpan.energyScan({ channels: options.channel, signal })) {
    out.say(options.chart ? energyBar(reading) : renderEnergy(reading));
    readings.push(reading);
  }
  return readings;
}

async function scanNetworks({ wpan, out, options, session, signal }: Run<Flags>): Promise<Beacon[]> {
  const {
    channel: channels,
    joinerOnly: joinersOnly,
    enableFiltering: filterBySteering,
    panidFiltering: panId,
  } = options;
  // Only a discovery can filter.
  const isDiscovery = options.discover ?? joinersOnly ?? filterBySteering ?? panId !== undefined;
  const beacons: Beacon[] = [];
  session.scanned = [];
  out.say(BEACON_HEADER);
  for await (const beacon of isDiscovery
    ? wpan.discover({ channels, joinersOnly, filterBySteering, panId, signal })
    : wpan.scan({ channels, signal })) {
    out.say(renderBeacon(beacon, beacon.networkName ? session.scanned.push(beacon) : undefined));
    beacons.push(beacon);
  }
  // Scripts take every line below the header for a network, and often merge standard error into what they read.
  if (beacons.length === 0 && !out.isJson && process.stderr.isTTY) {
    out.stopProgress();
    process.stderr.write(`No network was found${channels ? ` on channel ${formatChannels(channels)}` : ""}.\n`);
  }
  return beacons;
}

export const scanCommands: Family = (program, session) => {
  define(program, ["scan"], "look for networks, or measure the noise")
    .argument("[seconds]", "ignored, as by wpantund", unsigned("seconds"))
    .option("-c, --channel <channels>", "channels, such as 15,20-24", parsed("--channel", parseChannels))
    .option("-e, --energy", "measure each channel's signal level")
    .addOption(
      new Option("--chart", "measure the levels, and draw them as bars")
        .implies({ energy: true })
        .conflicts("discover"),
    )
    .option("-d, --discover", "ask with Thread's discovery alone, which the options below can filter")
    .option("-j, --joiner-only", "discover only networks that are open to joiners")
    .option("-f, --enable-filtering", "discover only networks that are open to this joiner")
    .option("-p, --panid-filtering <id>", "discover only this PAN", word("--panid-filtering"))
    .action(action(session, (run: Run<Flags>) => (run.options.energy ? scanEnergy(run) : scanNetworks(run))));
};
