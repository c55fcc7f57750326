import { dictionary } from "../../api/values.js";
import { invalid } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { P } from "../../radio/spinel/properties.js";
import { JOINER_STATES } from "../../thread/commissioning.js";
import { CommissionerState } from "../features/commissioning/commissioner-term.js";
import { joinerIdOf } from "../features/commissioning/commissioner.js";
import { NEST } from "./aliases.js";
import { action, known, live, option, reading, type Row, setting } from "./row.js";
import { bytes, choice, flag, integer, line, linePerItem, long, mapPerItem, text, word } from "./types.js";

const commissionerState = choice(
  [CommissionerState.disabled, "disabled", "stop", "off", "false", "0"],
  [CommissionerState.petition, "petition"],
  [CommissionerState.active, "active", "start", "on", "true", "1"],
);

function joinerName(given: Buffer): string {
  const id = joinerIdOf(given);
  if (id === "any") return "any joiner";
  return Buffer.isBuffer(id) ? `eui64:${hex(id)}` : `discerner:${id.value}, bit-len:${id.length}`;
}

export const commissioningRows: Row[] = [
  reading(
    "Joiner:State",
    P.joinerState,
    line((state) => JOINER_STATES[state] ?? "unknown"),
    "How far the joiner has come.",
  ),
  {
    ...option(
      "Joiner:Discerner:BitLength",
      ({ joiner }) => joiner,
      "discernerLength",
      integer("y", 0, 64),
      "The length of the next discerner value; 0 clears the discerner.",
      ({ joiner }) => (joiner.discernerLength === 0 ? joiner.setDiscerner() : undefined),
    ),
    needs: "THREAD_JOINER",
  },
  {
    ...reading(
      "Joiner:Discerner:Value",
      P.joinerDiscerner,
      { signature: "t", show: ({ value }) => value ?? 0n },
      "The joiner's ID, in place of its EUI-64.",
    ),
    lasts: "network",
    check: (input) => long.parse(input),
    set: ({ joiner }, input) => joiner.setDiscerner({ length: joiner.discernerLength, value: long.parse(input) }),
  },

  {
    ...live("Commissioner:State", P.commissionerState, commissionerState, "`disabled`, `petition` or `active`."),
    set({ commissioner }, input) {
      const state = commissionerState.parse(input);
      if (state === CommissionerState.petition) throw invalid("a commissioner can be set to active or disabled");
      return state === CommissionerState.active ? commissioner.start() : commissioner.stop();
    },
  },
  reading(
    "Commissioner:Joiners",
    P.joiners,
    linePerItem(({ id, pskd, timeout }) => `${joinerName(id)}, psk:${pskd}, timeout:${(timeout / 1000).toFixed(2)}`),
    "The joiners that may come in.",
  ),
  setting("Commissioner:ProvisioningUrl", P.provisioningUrl, text, "network", "The URL that joiners must name."),
  reading("Commissioner:SessionId", P.commissionerSession, word, "The commissioner's session."),
  ...[
    known(
      "Commissioner:EnergyScanResult",
      mapPerItem(({ channelMask, energy }: { channelMask: number; energy: Buffer }) =>
        dictionary({ ChannelMask: ["u", channelMask], Data: ["ay", energy] }),
      ),
      ({ commissioner }) => commissioner.energyReports.items,
      "The last 64 answers to `commissioner energy-scan`.",
    ),
    known(
      "Commissioner:PanIdConflictResult",
      mapPerItem(({ channelMask, panId }: { channelMask: number; panId: number }) =>
        dictionary({ ChannelMask: ["u", channelMask], PanId: ["q", panId] }),
      ),
      ({ commissioner }) => commissioner.panIdConflicts.items,
      "The last 64 answers to `commissioner pan-id-query`.",
    ),
  ].map((row): Row => ({ ...row, needs: "THREAD_COMMISSIONER", unlisted: true })),
  action(
    "Commissioner:Send:MgmtGet",
    P.commissionerGet,
    bytes(),
    "Setting it sends MGMT_COMMISSIONER_GET for these TLV types.",
  ),
  action(
    "Commissioner:Send:MgmtSet",
    P.commissionerSet,
    bytes(),
    "Setting it sends MGMT_COMMISSIONER_SET with these TLVs.",
  ),

  option(
    `${NEST}:Network:PassthruPort`,
    ({ insecureTraffic }) => insecureTraffic,
    "defaultPort",
    word,
    "The port that `permit-join` opens by default.",
  ),
  option(
    "OpenThread:SteeringData:SetWhenJoinable",
    ({ insecureTraffic }) => insecureTraffic,
    "steersWhenJoinable",
    flag,
    "Let `permit-join` set the steering data.",
  ),
  option(
    "OpenThread:SteeringData:Address",
    ({ insecureTraffic }) => insecureTraffic,
    "steeringAddress",
    bytes(8),
    "The joiner that it then admits; all ones for any.",
  ),
];
