// Reading, changing and watching properties by name.
import { isDeepStrictEqual } from "node:util";
import { invalid, WpanError } from "../../base/errors.js";
import type { LogMask } from "../../base/log-mask.js";
import type { Dictionary } from "../../dbus/describe.js";
import type { Variant } from "../../api/values.js";
import type { Features } from "../daemon.js";
import { isAssociated } from "../ncp/state.js";
import { isConfigKey } from "./config.js";
import type { Context, Row } from "./row.js";
import { findRow, ROWS } from "./table.js";

export function createContext(features: Features, config: ReadonlyMap<string, string>, logMask: LogMask): Context {
  features.featureConfig.logging.govern(logMask);
  return Object.assign(features, {
    config,
    logMask,
    scratch: { terminateOnFault: false, fixedRssi: -100, dataset: new Map<number, Buffer>() },
  });
}

async function requireCapability({ ncp }: Context, row: Row): Promise<void> {
  if (row.needs && !ncp.client.has(row.needs)) (await ncp.ready()).require(row);
}

export async function getProperty(context: Context, row: Row): Promise<Variant> {
  if (!row.get) throw new WpanError("NotSupported", `${row.name} can be set, but not read`);
  await requireCapability(context, row);
  return row.get(context);
}

/** The names that `wpanctl get` goes through when it is given none. */
export function listedNames({ ncp }: Context, withSecrets: boolean): string[] {
  return ROWS.filter(
    ({ get, unlisted, secret, needs }) =>
      get && !unlisted && (withSecrets || !secret) && (!needs || ncp.client.has(needs)),
  )
    .map(({ name }) => name)
    .sort();
}

export async function changeProperty(
  context: Context,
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
  await requireCapability(context, row);
  await change(context, input);
}

export function watchProperties(context: Context, onChange: (name: string, value: Variant) => void): void {
  for (const row of ROWS.filter(({ secret }) => !secret)) {
    let last = row.peek?.(context);
    row.watch?.(context, (value) => {
      if (!row.isStream && isDeepStrictEqual(value, last)) return;
      onChange(row.name, (last = value));
    });
  }
}

/** The values that are known without asking the NCP. */
export function knownValues(context: Context, names: string[]): Dictionary {
  return Object.fromEntries(
    names.flatMap((name) => {
      const value = findRow(name).peek?.(context);
      return value && value.value !== "" ? [[name, value]] : [];
    }),
  );
}

export function hasNetwork({ ncp }: Context): boolean {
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
export function status(context: Context): Dictionary {
  return knownValues(context, [...OF_DAEMON, ...(hasNetwork(context) ? OF_NETWORK : [])]);
}
