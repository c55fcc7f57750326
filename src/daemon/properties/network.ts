import { bytesOf, type Variant } from "../../api/values.js";
import { P } from "../../radio/spinel/properties.js";
import type { Readable } from "../../radio/spinel/property.js";
import { MAX_CHANNEL } from "../../thread/channels.js";
import { type Dataset, type DatasetFields, EXTENDED_PAN_ID_LENGTH, KEY_LENGTH } from "../../thread/dataset.js";
import { prefixOf } from "../../thread/ipv6.js";
import { completeJoin } from "../ncp/join.js";
import { checkFields, setFields } from "../ncp/presets.js";
import { preferPartition, takeRole } from "../ncp/role.js";
import { isAssociated } from "../ncp/state.js";
import { followed, known, live, reading, type Row, setting, watching, withState } from "./row.js";
import {
  address,
  byte,
  bytes,
  flag,
  integer,
  line,
  network,
  text,
  type Type,
  unsigned,
  variantOf,
  word,
} from "./types.js";

/** A field of the dataset, which can be set ahead of a form or a join. */
function field<Key extends keyof DatasetFields>(
  name: string,
  key: Key,
  property: Readable<DatasetFields[Key]>,
  type: Type<DatasetFields[Key]>,
  doc: string,
): Row {
  const fieldsOf = (input: Variant): Dataset => checkFields({ [key]: type.parse(input) });
  const row: Row = {
    ...reading(name, property, type, doc),
    lasts: "network",
    datasetField: key,
    set: ({ ncp }, input) => setFields(ncp, fieldsOf(input)),
    configure: ({ ncp }, input) => void Object.assign(ncp.configuredFields, fieldsOf(input)),
  };
  return property.secret ? row : followed(row, property, type);
}

const channel = integer("i", 0, MAX_CHANNEL);
const role = integer("y", 0, 3);
const extendedPanId: Type<Buffer> = {
  ...bytes(EXTENDED_PAN_ID_LENGTH),
  signature: "t",
  show: (id) => id.readBigUInt64BE(),
};
const key = field(
  "Network:Key",
  "networkKey",
  P.networkKey,
  bytes(KEY_LENGTH),
  "The network key. Setting it completes a join that was waiting for it.",
);
const meshLocalPrefix = field(
  "IPv6:MeshLocalPrefix",
  "meshLocalPrefix",
  P.meshLocalPrefix,
  network,
  "The mesh-local /64.",
);
const networkOfAddress = line((meshLocalAddress: string) => `${prefixOf(meshLocalAddress, 64).address}/64`);

function addressRow(name: string, property: Readable<string>, doc: string): Row {
  return followed(reading(name, property, address, doc), property, address);
}

export const networkRows: Row[] = [
  withState(known("NCP:State", text, ({ ncp }) => ncp.state, "The state of the interface.")),
  withState(
    known(
      "Network:NodeType",
      text,
      ({ ncp }) => ncp.nodeType,
      "`leader`, `router`, `end-device`, `sleepy-end-device` or `unknown`.",
    ),
  ),
  withState(known("Network:IsConnected", flag, ({ ncp }) => ncp.state === "associated", "The node is attached.")),
  {
    name: "Network:IsCommissioned",
    doc: "The NCP holds a network that it can attach to.",
    signature: "b",
    async get({ ncp }) {
      if (ncp.state.startsWith("uninitialized")) await ncp.ready();
      return variantOf(flag, isAssociated(ncp.state) || (ncp.facts.commissioned && ncp.facts.joining === "no"));
    },
  },
  field("Network:Name", "networkName", P.networkName, text, "The network's name: up to 16 bytes."),
  field("Network:PANID", "panId", P.panId, word, "The PAN ID."),
  // wpantund signals these two under other types than it reads them.
  {
    ...field("Network:XPANID", "extendedPanId", P.extendedPanId, extendedPanId, "The extended PAN ID: 16 hex digits."),
    watch: watching(P.extendedPanId, bytes()),
  },
  {
    ...field("NCP:Channel", "channel", P.channel, channel, "The radio channel."),
    watch: watching(P.channel, byte),
  },
  {
    ...key,
    set: (daemon, input) =>
      daemon.ncp.facts.joining === "needs-key"
        ? completeJoin(daemon.ncp, bytesOf(input, KEY_LENGTH))
        : key.set?.(daemon, input),
  },
  field("Network:PSKc", "pskc", P.pskc, bytes(KEY_LENGTH), "The commissioner's pre-shared key."),
  followed(live("Network:KeyIndex", P.keyIndex, unsigned, "The key sequence counter."), P.keyIndex, unsigned),
  setting(
    "Network:KeySwitchGuardTime",
    P.keySwitchGuardTime,
    unsigned,
    "network",
    "Hours between two key switches, at least.",
  ),
  {
    ...live("Network:Role", P.role, byte, "0 detached, 1 child, 2 router, 3 leader, 4 disabled."),
    check: (input) => role.parse(input),
    set: ({ ncp }, input) => takeRole(ncp, role.parse(input)),
  },
  {
    ...live(
      "Network:PartitionId",
      P.partitionId,
      unsigned,
      "The partition. Set it while Thread is stopped, to choose the ID for when this node leads.",
    ),
    set: ({ ncp }, input) => preferPartition(ncp, unsigned.parse(input)),
  },

  addressRow("IPv6:LinkLocalAddress", P.linkLocalAddress, "The link-local address."),
  {
    ...addressRow("IPv6:MeshLocalAddress", P.meshLocalAddress, "The mesh-local address. Setting it sets the prefix."),
    check: (input) => network.parse(input),
    set: meshLocalPrefix.set,
  },
  // The NCP announces a new prefix only through the address.
  followed(meshLocalPrefix, P.meshLocalAddress, networkOfAddress),
];
