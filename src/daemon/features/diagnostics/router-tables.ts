// A router's tables, as the CLI's `meshdiag` prints them. The router sends them to the firmware's own management port,
// so the text is all that the host can get. An entry that has lost some of its text is left out.
import { isIPv6 } from "node:net";
import type { ChildReport, NeighborReport, RouterTables } from "../../../thread/diagnostics.js";
import { parseAddress } from "../../../thread/ipv6.js";

const NEIGHBOR =
  /^rloc16:0x([\da-f]{4}) ext-addr:([\da-f]{16}) ver:(\d+) .*?rss - ave:(-?\d+) last:(-?\d+) margin:(\d+) /;
const ERROR_RATES = / err-rate - frame:([\d.]+)% +msg:([\d.]+)%/;
const LINK_AGE = / conn-time:(?:(\d+)d\.)?(\d+):(\d\d):(\d\d)/;
const CHILD = / timeout:(\d+) age:(\d+) supvn:(\d+) q-msg:(\d+) rx-on:(yes|no) type:(ftd|mtd) full-net:(yes|no) /;
const CSL = / csl - sync:yes period:(\d+) timeout:(\d+) channel:(\d+)/;

/** Each entry on one line. The lines after an entry's first are indented. */
function entriesOf(lines: readonly string[]): string[] {
  return lines
    .join("\n")
    .replace(/ *\n +/g, " ")
    .split("\n");
}

function numbersIn(entry: string, pattern: RegExp): number[] | undefined {
  return pattern
    .exec(entry)
    ?.slice(1)
    .map((digits: string | undefined) => Number(digits ?? 0));
}

function neighborOf(entry: string): NeighborReport[] {
  const [, rloc16, extendedAddress, version, averageRssi, lastRssi, linkMargin] = NEIGHBOR.exec(entry) ?? [];
  const [days = 0, hours = 0, minutes = 0, seconds] = numbersIn(entry, LINK_AGE) ?? [];
  if (rloc16 === undefined || extendedAddress === undefined || seconds === undefined) return [];
  const [frameErrorRate, messageErrorRate] = numbersIn(entry, ERROR_RATES)?.map((percent) => percent / 100) ?? [];
  return [
    {
      rloc16: parseInt(rloc16, 16),
      extendedAddress: Buffer.from(extendedAddress, "hex"),
      version: Number(version),
      linkAge: ((days * 24 + hours) * 60 + minutes) * 60 + seconds,
      linkMargin: Number(linkMargin),
      averageRssi: Number(averageRssi),
      lastRssi: Number(lastRssi),
      frameErrorRate,
      messageErrorRate,
    },
  ];
}

function childOf(entry: string): ChildReport[] {
  const [, timeout, age, supervision, queued, rxOn, type, fullData] = CHILD.exec(entry) ?? [];
  if (timeout === undefined) return [];
  const [period = 0, cslTimeout = 0, channel] = numbersIn(entry, CSL) ?? [];
  return neighborOf(entry).map((neighbor) => ({
    ...neighbor,
    mode: { rxOnWhenIdle: rxOn === "yes", isFullDevice: type === "ftd", hasFullNetworkData: fullData === "yes" },
    timeout: Number(timeout),
    age: Number(age),
    supervisionInterval: Number(supervision),
    queuedMessageCount: Number(queued),
    csl: channel === undefined ? undefined : { period, timeout: cslTimeout, channel },
  }));
}

function addressesOf(entry: string): RouterTables["childAddresses"] {
  const [, rloc16, rest = ""] = /^child-rloc16: 0x([\da-f]{4}) (.*)$/.exec(entry) ?? [];
  const addresses = rest.split(" ");
  if (rloc16 === undefined || !addresses.every((address) => isIPv6(address))) return [];
  return [{ rloc16: parseInt(rloc16, 16), addresses: addresses.map(parseAddress) }];
}

export const TABLE_COMMANDS: {
  [Name in keyof RouterTables]: { command: string; parse(lines: readonly string[]): RouterTables[Name] };
} = {
  children: { command: "meshdiag childtable", parse: (lines) => entriesOf(lines).flatMap(childOf) },
  childAddresses: { command: "meshdiag childip6", parse: (lines) => entriesOf(lines).flatMap(addressesOf) },
  routerNeighbors: { command: "meshdiag routerneighbortable", parse: (lines) => entriesOf(lines).flatMap(neighborOf) },
};
