// Reading, changing and watching properties by name.
import { isDeepStrictEqual } from "node:util";
import type { Variant } from "../../api/values.js";
import { invalid, WpanError } from "../../base/errors.js";
import type { Dictionary } from "../../dbus/describe.js";
import { isConfigKey } from "../config.js";
import type { Daemon } from "../daemon.js";
import { isAssociated } from "../ncp/state.js";
import type { Row } from "./row.js";
import { findRow, ROWS } from "./table.js";

async function requireCapability({ ncp }: Daemon, row: Row): Promise<void> {
  if (row.needs && !ncp.client.has(row.needs)) (await ncp.ready()).require(row);
}

export async function getProperty(daemon: Daemon, row: Row): Promise<Variant> {
  if (!row.get) throw new WpanError("NotSupported", `${row.name} can be set, but not read`);
  await requireCapability(daemon, row);
  return row.get(daemon);
}

/** The names that `wpanctl get` goes through when it is given none. */
export function listedNames({ ncp }: Daemon, withSecrets: boolean): string[] {
  return ROWS.filter(
    ({ get, unlisted, secret, needs }) =>
      get && !unlisted && (withSecrets || !secret) && (!needs || ncp.client.has(needs)),
  )
    .map(({ name }) => name)
    .sort();
}

export async function changeProperty(
  daemon: Daemon,
  verb: "set" | "insert" | "remove",
  name: string,
  input: Variant,
): Promise<void> {
  const row = findRow(name);
  const change = row[verb];
  if (!change) {
    if (isConfigKey(row.name)) throw invalid(`${row.name} is fixed at start-up; give it in the config file or with -o`);
    const others = row.insert ? "use insert or remove" : row.set ? "use set" : "it is read-only";
    throw invalid(`cannot ${verb} ${verb === "set" ? "" : "an item of "}${row.name}: ${others}`);
  }
  await requireCapability(daemon, row);
  await change(daemon, input);
}

export function watchProperties(daemon: Daemon, onChange: (name: string, value: Variant) => void): void {
  for (const row of ROWS.filter(({ secret }) => !secret)) {
    let last = row.peek?.(daemon);
    row.watch?.(daemon, (value) => {
      if (!row.isStream && isDeepStrictEqual(value, last)) return;
      onChange(row.name, (last = value));
    });
  }
}

/** The values that are known without asking the NCP. */
export function knownValues(daemon: Daemon, names: string[]): Dictionary {
  return Object.fromEntries(
    names.flatMap((name) => {
      const value = findRow(name).peek?.(daemon);
      return value && value.value !== "" ? [[name, value]] : [];
    }),
  );
}

export function hasNetwork({ ncp }: Daemon): boolean {
  return isAssociated(ncp.state) || ncp.state === "offline:commissioned";
}

const OF_DAEMON = [
  "NCP:State",
  "Daemon:FaultReason",
  "Daemon:Enabled",
  "NCP:Version",
  "Daemon:Version",
  "Config:NCP:DriverName",
  "NCP:HardwareAddress",
];
const OF_NETWORK = [
  "NCP:Channel",
  "Network:NodeType",
  "Network:Name",
  "Network:XPANID",
  "Network:PANID",
  "IPv6:LinkLocalAddress",
  "IPv6:MeshLocalAddress",
  "IPv6:MeshLocalPrefix",
];

/** Never waits for the NCP, so it answers when nothing else does. */
export function status(daemon: Daemon): Dictionary {
  return knownValues(daemon, [...OF_DAEMON, ...(hasNetwork(daemon) ? OF_NETWORK : [])]);
}
