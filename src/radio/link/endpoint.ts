import { invalid, naming } from "../../base/errors.js";
import { parseBoolean, parseInteger } from "../../base/parse.js";
import { quoted } from "../../base/text.js";

export const DEFAULT_BAUD = 115200;
/** Named as in OpenThread's radio URLs. */
export const DEASSERT_OPTION = "uart-init-deassert";
/** The line is always raw and ignores the modem's status. The last two do nothing in wpantund on Linux either. */
const WITHOUT_EFFECT = ["", "raw", "default", "clocal", "ccts_oflow", "crts_iflow"];

export interface SerialEndpoint {
  kind: "serial";
  path: string;
  baud: number;
  crtscts: boolean;
  ixon: boolean;
  ixoff: boolean;
  ixany: boolean;
  /** Whether closing the port releases DTR and RTS. Unset, the port's own setting stays. */
  hupcl?: boolean;
  /** Release DTR and RTS after each open, for a board that has its reset or boot pin on one of them. */
  deassert: boolean;
}

export type Endpoint =
  | SerialEndpoint
  | { kind: "command"; command: string; terminal: boolean }
  | { kind: "tcp"; host: string; port: number }
  | { kind: "descriptor"; fd: number }
  | { kind: "sim"; medium: string };

export function parseBaud(text: string): number {
  return parseInteger(text, 1200, 12_000_000);
}

function parseSerial(text: string, baud: number): SerialEndpoint {
  const [path = "", ...options] = text.split(",").map((part) => part.trim());
  if (path === "") throw invalid("the device is missing, as in serial:/dev/ttyACM0,raw,b115200");
  const endpoint: SerialEndpoint = {
    kind: "serial",
    path,
    baud,
    crtscts: false,
    ixon: false,
    ixoff: false,
    ixany: false,
    deassert: false,
  };
  for (const option of options) {
    const [name = "", value = "1"] = option.toLowerCase().split("=");
    if (/^b\d+$/.test(name)) {
      endpoint.baud = naming("baud rate", () => parseBaud(name.slice(1)));
    } else if (name === "crtscts" || name === "ixon" || name === "ixoff" || name === "ixany" || name === "hupcl") {
      endpoint[name] = naming(name, () => parseBoolean(value));
    } else if (name === DEASSERT_OPTION) {
      endpoint.deassert = naming(name, () => parseBoolean(value));
    } else if (!WITHOUT_EFFECT.includes(name)) {
      const known = `raw, b115200, crtscts=1, ixon=1, ixoff=1, ixany=1, hupcl=0 or ${DEASSERT_OPTION}`;
      throw invalid(`unknown serial option ${quoted(option)}; use ${known}`);
    }
  }
  if (endpoint.deassert && endpoint.crtscts)
    throw invalid(`${DEASSERT_OPTION} releases RTS, which crtscts=1 needs for flow control; leave one of them out`);
  return endpoint;
}

/** The text that `parseEndpoint` reads as this port with these settings. */
export function formatSerial(endpoint: SerialEndpoint): string {
  const { path, baud, crtscts, hupcl, deassert } = endpoint;
  return [
    `serial:${path},raw,b${baud},crtscts=${Number(crtscts)}`,
    ...(["ixon", "ixoff", "ixany"] as const).filter((flag) => endpoint[flag]).map((flag) => `${flag}=1`),
    ...(hupcl === undefined ? [] : [`hupcl=${Number(hupcl)}`]),
    ...(deassert ? [DEASSERT_OPTION] : []),
  ].join(",");
}

function parseTcp(text: string): Endpoint | undefined {
  const match = /^(?:\[(?<v6>[^\]]+)\]:|(?<host>[\w.-]+):)?(?<port>\d+)$/.exec(text)?.groups;
  if (!match) return undefined;
  const port = naming("TCP port", () => parseInteger(match.port ?? "", 1, 0xffff));
  return { kind: "tcp", host: match.v6 ?? match.host ?? "localhost", port };
}

export function parseEndpoint(path: string, baud: number): Endpoint {
  const [, scheme = "", rest = ""] = /^([\w-]+):(.*)$/s.exec(path.trim()) ?? [];
  switch (scheme.toLowerCase()) {
    case "system":
    case "system-forkpty":
    case "system-socketpair":
      if (rest.trim() === "") throw invalid(`the command is missing after ${scheme}:`);
      return { kind: "command", command: rest, terminal: !/socketpair/i.test(scheme) };
    case "serial":
    case "file":
      return parseSerial(rest, baud);
    case "fd":
      return { kind: "descriptor", fd: parseInteger(rest, 0, 0xffff) };
    case "sim":
      return { kind: "sim", medium: rest };
    case "tcp": {
      const endpoint = parseTcp(rest);
      if (!endpoint) throw invalid(`${quoted(rest)} is not HOST:PORT`);
      return endpoint;
    }
    default:
      return parseTcp(path.trim()) ?? parseSerial(path, baud);
  }
}
