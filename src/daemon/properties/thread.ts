import { bytesOf, dictionary, textOf } from "../../api/values.js";
import { invalid } from "../../base/errors.js";
import { hex, hexNumber } from "../../base/text.js";
import type { Dictionary } from "../../dbus/describe.js";
import { Mode } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import { type BackboneRouter, primaryBackboneRouter } from "../features/backbone/primary.js";
import { action, reading, readingBoth, type Row, setting } from "./row.js";
import {
  address,
  anything,
  byte,
  bytes,
  choice,
  flag,
  line,
  lines,
  text,
  type Type,
  unsigned,
  variantOf,
  word,
} from "./types.js";

const MODE_LETTERS = { r: Mode.rxOnWhenIdle, d: Mode.fullDevice, n: Mode.fullNetworkData };

/** A number, or the letters that OpenThread's own command line uses. Its older `s` has no effect. */
const deviceMode: Type<number> = {
  ...byte,
  parse(input) {
    const letters = textOf(input).trim().toLowerCase();
    if (!/^(-|[rsdn]{1,4})$/.test(letters)) return byte.parse(input);
    return Object.entries(MODE_LETTERS).reduce(
      (mode, [letter, bit]) => (letters.includes(letter) ? mode | bit : mode),
      0,
    );
  },
};

const interfaceId: Type<Buffer> = {
  signature: "s",
  show: hex,
  parse(input) {
    const id = bytesOf(input);
    if (id.length !== 0 && id.length !== 8) throw invalid("16 hex digits are needed, or none to clear it");
    return id;
  },
};

const backboneState = choice(
  [0, "disabled", "disable", "stop", "off", "false", "0"],
  [1, "secondary"],
  [2, "primary", "enable", "start", "on", "true", "1"],
);

function backboneConfig({ sequence, delay, timeout }: Omit<BackboneRouter, "rloc16">): string {
  return `seqno = ${sequence}, delay = ${delay} secs, timeout = ${timeout} secs`;
}

export const threadRows: Row[] = [
  reading("Thread:RLOC16", P.rloc16, word, "The routing locator."),
  reading(
    "Thread:RouterID",
    P.rloc16,
    { signature: "y", show: (rloc16) => rloc16 >> 10 },
    "The router ID, or the parent's.",
  ),
  setting(
    "Thread:DeviceMode",
    P.mode,
    deviceMode,
    "radio",
    "0x08 or `r` receiver always on, 0x02 or `d` full device, 0x01 or `n` full Network Data; `-` for none.",
  ),
  setting(
    "Thread:ChildTimeout",
    P.childTimeout,
    unsigned,
    "radio",
    "Seconds of silence after which a parent forgets this node.",
  ),
  setting("Thread:RouterRole:Enabled", P.routerEligible, flag, "network", "The node may become a router."),
  setting(
    "Thread:RouterSelectionJitter",
    P.routerSelectionJitter,
    byte,
    "network",
    "The most seconds to wait before becoming a router.",
  ),
  setting(
    "Thread:RouterUpgradeThreshold",
    P.routerUpgradeThreshold,
    byte,
    "network",
    "Become a router while the network has fewer routers than this.",
  ),
  setting(
    "Thread:RouterDowngradeThreshold",
    P.routerDowngradeThreshold,
    byte,
    "network",
    "Stop being a router when the network has more than this.",
  ),
  {
    ...setting("Thread:PreferredRouterID", P.preferredRouterId, byte, "network", "The router ID to ask for."),
    unlisted: true,
  },
  reading("Thread:Leader:Address", P.leaderAddress, address, "The leader's routing locator."),
  reading("Thread:Leader:RouterID", P.leaderRouterId, byte, "The leader's router ID."),
  reading("Thread:Leader:Weight", P.leaderWeight, byte, "The leader's weight."),
  setting("Thread:Leader:LocalWeight", P.localLeaderWeight, byte, "network", "This node's weight as a leader."),
  reading("Thread:Leader:NetworkData", P.leaderNetworkData, bytes(), "The network's Network Data."),
  reading("Thread:Leader:StableNetworkData", P.stableLeaderNetworkData, bytes(), "Its stable part."),
  reading("Thread:NetworkData", P.localNetworkData, bytes(), "This node's own Network Data."),
  reading("Thread:StableNetworkData", P.stableLocalNetworkData, bytes(), "Its stable part."),
  reading("Thread:NetworkDataVersion", P.networkDataVersion, byte, "The version of the network's Network Data."),
  reading("Thread:StableNetworkDataVersion", P.stableNetworkDataVersion, byte, "The version of its stable part."),
  setting("Thread:DomainName", P.domainName, text, "network", "The Thread domain."),
  setting(
    "Thread:DUA:InterfaceIdentifier",
    P.duaInterfaceId,
    interfaceId,
    "network",
    "A fixed identifier for the domain unique address.",
  ),
  setting("Thread:Csl:Period", P.cslPeriod, unsigned, "network", "The period of sampled listening, in microseconds."),
  setting("Thread:Csl:Timeout", P.cslTimeout, unsigned, "network", "Its timeout, in seconds."),
  setting("Thread:Csl:Channel", P.cslChannel, byte, "network", "Its channel."),
  setting(
    "ChildSupervision:Interval",
    P.supervisionInterval,
    word,
    "radio",
    "Seconds between a parent's messages to a quiet child.",
  ),
  setting(
    "ChildSupervision:CheckTimeout",
    P.supervisionTimeout,
    word,
    "radio",
    "Seconds of silence from the parent before a child attaches again.",
  ),

  {
    name: "Thread:BackboneRouter:Primary",
    doc: "The primary backbone router, or `none`.",
    signature: "s",
    async get({ ncp }) {
      const primary = await primaryBackboneRouter(ncp);
      return variantOf(
        text,
        primary ? `server16 = 0x${hexNumber(primary.rloc16, 4)}, ${backboneConfig(primary)}` : "none",
      );
    },
  },
  setting(
    "Thread:BackboneRouter:State",
    P.backboneState,
    backboneState,
    "network",
    "`disabled`, `secondary` or `primary`. The network decides between the last two.",
  ),
  reading(
    "Thread:BackboneRouter:Config",
    P.backboneConfig,
    line(backboneConfig),
    "This node's backbone router settings.",
  ),
  action("Thread:BackboneRouter:Register", P.backboneRegister, anything, "Setting it registers them with the leader."),
  setting(
    "Thread:BackboneRouter:Jitter",
    P.backboneJitter,
    byte,
    "network",
    "The most seconds to wait before registering.",
  ),

  ...readingBoth(
    "TimeSync:ThreadNetworkTime",
    P.networkTime,
    lines(({ time, status }) => [`ThreadNetworkTime: ${time}, TimeSyncStatus:${status}`]),
    { signature: "aa{sv}", show: (networkTime) => [describeTime(networkTime)] },
    "The network's time in microseconds.",
  ),
  setting("TimeSync:Period", P.timeSyncPeriod, word, "network", "Seconds between time updates."),
  setting(
    "TimeSync:XtalThreshold",
    P.timeSyncCrystalThreshold,
    word,
    "network",
    "The crystal accuracy, in ppm, that a router needs.",
  ),
];

export function describeTime({ time, status }: { time: bigint; status: number }): Dictionary {
  return dictionary({ ThreadNetworkTime: ["t", time], TimeSyncStatus: ["n", status] });
}
