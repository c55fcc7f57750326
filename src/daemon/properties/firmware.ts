// OpenThread's own switches and streams, and the names that belong to Nest's firmware.
import { bytesOf, type Variant } from "../../api/values.js";
import { invalid } from "../../base/errors.js";
import { P } from "../../radio/spinel/properties.js";
import type { Writable } from "../../radio/spinel/property.js";
import { KEY_LENGTH } from "../../thread/dataset.js";
import { addressBytes, formatAddress } from "../../thread/ipv6.js";
import { NEST } from "./aliases.js";
import { action, known, live, reading, type Row, setting, unsupported } from "./row.js";
import { bytes, flag, integer, long, text, variantOf } from "./types.js";

/** A datagram with `trailerLength` bytes of addressing behind it, whose numbers are big-endian. */
function stream<T>(
  name: string,
  property: Writable<T>,
  trailerLength: number,
  read: (payload: Buffer, trailer: Buffer) => T,
  write: (value: T) => Buffer[],
  doc: string,
  isSecret: (value: T) => boolean = () => false,
): Row {
  const parse = (input: Variant): T => {
    const all = bytesOf(input);
    if (all.length <= trailerLength) throw invalid(`a payload and ${trailerLength} more bytes are needed`);
    return read(all.subarray(0, -trailerLength), all.subarray(-trailerLength));
  };
  return {
    ...action(name, property, { signature: "ay", parse }, doc),
    isStream: true,
    watch: ({ ncp }, report) =>
      ncp.client.observe(
        property,
        (value, unasked) => unasked && !isSecret(value) && report(variantOf(bytes(), Buffer.concat(write(value)))),
      ),
  };
}

function bigEndian(value: number): Buffer {
  return Buffer.of(value >> 8, value & 0xff);
}

/** How the TLVs of the PSKc, the network key and a joiner's KEK start (Thread specification, section 8.10). */
const KEY_TLV_HEADS = [4, 5, 21].map((type) => Buffer.of(type, KEY_LENGTH));

const NEST_ONLY = [
  "NCP:TransmitHookActive",
  "Legacy:PreferInterface",
  "Legacy:MeshLocalAddress",
  "NetworkWake:Data",
  "NetworkWake:Remaining",
  "NetworkWake:Denylist",
  "Hack:UseDeepSleepOnLowPower",
  "Hack:AlwaysResetToWake",
];

export const firmwareRows: Row[] = [
  setting(
    "OpenThread:LogLevel",
    P.logLevel,
    integer("y", 0, 7),
    "radio",
    "The firmware's log level, as a syslog priority.",
  ),
  live("OpenThread:LogTimestampBase", P.logTimestampBase, long, "What the firmware adds to the time in its log."),
  setting("OpenThread:SLAAC:Enabled", P.slaacEnabled, flag, "radio", "The firmware makes SLAAC addresses itself."),
  {
    ...live(
      "OpenThread:Trel:TestMode:Enable",
      P.trelTestMode,
      flag,
      "A test switch of Thread over infrastructure links.",
    ),
    unlisted: true,
  },
  unsupported("OpenThread:Debug:TestAssert", "reading it would make the firmware fail an assertion"),
  unsupported("OpenThread:Debug:TestWatchdog", "reading it would make the firmware loop for ever"),
  reading("POSIXApp:RCPVersion", P.rcpVersion, text, "The version of the radio behind a POSIX NCP."),
  { ...reading("POSIXApp:RCPVersion:Cached", P.rcpVersion, text, "The same."), unlisted: true },

  setting("TmfProxy:Enabled", P.tmfProxyEnabled, flag, "radio", "Pass Thread management messages to the host."),
  stream(
    "TmfProxy:Stream",
    P.tmfProxyStream,
    4,
    (payload, trailer) => ({ payload, locator: trailer.readUInt16BE(0), port: trailer.readUInt16BE(2) }),
    ({ payload, locator, port }) => [payload, bigEndian(locator), bigEndian(port)],
    "Such a message, then the locator and the port. One that holds a key is not signalled.",
    ({ payload }) => KEY_TLV_HEADS.some((head) => payload.includes(head)),
  ),
  stream(
    "UdpForward:Stream",
    P.forwardedUdp,
    20,
    (payload, trailer) => ({
      payload,
      peerPort: trailer.readUInt16BE(0),
      peer: formatAddress(trailer.subarray(2, 18)),
      ncpPort: trailer.readUInt16BE(18),
    }),
    ({ payload, peerPort, peer, ncpPort }) => [payload, bigEndian(peerPort), addressBytes(peer), bigEndian(ncpPort)],
    "A forwarded datagram, then the peer's port and address and the NCP's port.",
  ),

  setting(`${NEST}:Legacy:MeshLocalPrefix`, P.legacyPrefix, bytes(8), "radio", "The prefix of Nest's legacy network."),
  {
    ...known(
      `${NEST}:Legacy:Enabled`,
      flag,
      () => false,
      "False: wpand makes no second interface for Nest's legacy network.",
    ),
    unlisted: true,
  },
  ...NEST_ONLY.map((name) => unsupported(`${NEST}:${name}`, "Spinel has no such property")),
  unsupported("NCP:TXPowerLimit", "Spinel has no such property"),
];
