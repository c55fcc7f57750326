// What a privileged visitor can ask for.
import { type Check, bytes, flag, optional, record, text, upTo } from "../../base/check.js";
import { invalid, naming, WpanError } from "../../base/errors.js";
import { parseHexLines } from "../../base/hex-file.js";
import { parseHex, plainText } from "../../base/parse.js";
import type { Daemon } from "../../daemon/daemon.js";
import { MAX_CHANNEL } from "../../thread/channels.js";
import { checkPskd } from "../../thread/commissioning.js";
import { decodeDataset, KEY_LENGTH, missingFields } from "../../thread/dataset.js";
import { type Beacon, type EnergyReading, NO_RSSI } from "../../thread/network.js";
import type { Actions, HeardNetwork, InputOf, OutputOf } from "./protocol.js";
import { networkIdentity } from "./readings.js";

const MAX_SECONDS = 86_400;
const EUI64_LENGTH = 8;
/** With these a node can attach, and it gets the rest from its parent. */
const NEEDED_FIELDS = ["networkKey", "channel", "panId"];

export interface Action<Output> {
  summary: string;
  run(json: unknown): Promise<Output>;
}

type Served = {
  [Name in keyof Actions]: Action<OutputOf<Name> extends null ? unknown : OutputOf<Name>>;
};

function action<Input, Output>(
  summary: string,
  input: Check<Input>,
  run: (input: Input) => Promise<Output>,
): Action<Output> {
  return { summary, run: (json) => run(input(json)) };
}

/** The page may have been out of date when it decided that there was nothing to ask. */
function requireConsent({ state, lowpan }: Daemon, replace: boolean): void {
  if (state.startsWith("associat")) throw new WpanError("Already", "this node is on a network already; leave it first");
  if (!replace && (lowpan.params(false) || state === "offline:commissioned"))
    throw new WpanError("Already", "this node has a stored network now; try again to replace it");
}

function datasetIn(pasted: string): Buffer {
  const tlvs = naming("the dataset", () => parseHexLines(pasted.split(/\r\n|\r|\n/)));
  const missing = missingFields(decodeDataset(tlvs)).filter((name) => NEEDED_FIELDS.includes(name));
  if (missing.length > 0) throw invalid(`the dataset lacks ${missing.join(", ")}`);
  return tlvs;
}

/** Each network once, as its loudest router is heard, and the loudest first. */
function networksOf(beacons: Beacon[]): HeardNetwork[] {
  const networks = new Map<string, HeardNetwork>();
  for (const beacon of beacons.toSorted((left, right) => right.rssi - left.rssi)) {
    const identity = networkIdentity(beacon);
    const key = JSON.stringify(identity);
    if (!networks.has(key)) networks.set(key, { ...identity, rssi: beacon.rssi });
  }
  return [...networks.values()];
}

export function actionsOf(daemon: Daemon): Served {
  const { network, lowpan, datasets, channels, commissioner, meshcop } = daemon;
  const [nothing, channel, seconds] = [record({}), upTo(MAX_CHANNEL), upTo(MAX_SECONDS)];
  return {
    form: action(
      "Form a network",
      record<InputOf<"form">>({ networkName: text, channel: optional(channel), replace: flag }),
      async ({ replace, ...options }) => {
        requireConsent(daemon, replace);
        await (
          await lowpan.form(options)
        ).done;
      },
    ),
    join: action(
      "Join a network",
      record({
        networkName: text,
        channel,
        panId: upTo(0xffff),
        extendedPanId: bytes,
        networkKey: text,
        replace: flag,
      }),
      async ({ replace, networkName, networkKey, ...site }) => {
        const key = naming("the network key", () => parseHex(networkKey, KEY_LENGTH));
        requireConsent(daemon, replace);
        await network.join({ ...site, networkName: networkName || undefined, networkKey: key });
      },
    ),
    import: action("Start on a dataset", record({ dataset: text, replace: flag }), async ({ dataset, replace }) => {
      const tlvs = datasetIn(dataset);
      requireConsent(daemon, replace);
      await datasets.setActive(tlvs);
      await network.attach();
    }),
    start: action("Start Thread on the stored network", nothing, () => network.attach()),
    leave: action("Leave the network", nothing, () => network.leave()),
    scanNetworks: action("Scan for networks", nothing, async () => {
      const beacons: Beacon[] = [];
      await network.discover(undefined, (beacon) => beacons.push(beacon));
      return networksOf(beacons);
    }),
    scanEnergy: action("Measure each channel", nothing, async () => {
      const readings: EnergyReading[] = [];
      await network.scanEnergy(undefined, (reading) => readings.push(reading));
      return readings.filter(({ rssi }) => rssi !== NO_RSSI);
    }),
    move: action("Move the network to a channel", record({ channel }), (input) =>
      channels.requestChange(input.channel),
    ),
    admit: action("Admit a joiner", record({ pskd: text, eui64: text, seconds }), async (input) => {
      // A label may print it in groups, and it has no lower case.
      const pskd = checkPskd(plainText(input.pskd).replace(/[\s-]/g, "").toUpperCase());
      const id =
        plainText(input.eui64) === "" ? "any" : naming("the EUI-64", () => parseHex(input.eui64, EUI64_LENGTH));
      if (input.seconds === 0) throw invalid("a joiner needs more than 0 seconds");
      await commissioner.start();
      await commissioner.addJoiner(id, input.seconds, pskd);
    }),
    stopAdmitting: action("Stop the commissioner", nothing, () => commissioner.stop()),
    share: action("Make an ephemeral key", record({ seconds }), async (input) => {
      const { key, port } = await meshcop.ephemeralKey.start({ lifetimeMs: 1000 * input.seconds });
      return { code: key, port };
    }),
    stopSharing: action("End the ephemeral key", nothing, () => meshcop.ephemeralKey.stop()),
    export: action("Read the active dataset", nothing, async () => {
      const tlvs = await datasets.active();
      if (tlvs.length === 0) throw new WpanError("NotFound", "there is no dataset; form or join a network first");
      return tlvs.toString("hex");
    }),
  };
}
