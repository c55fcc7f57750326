import { parseBoolean, parseChoice } from "../../base/parse.js";
import { type FeatureSettings, LOGGING_LEVELS, parseLoggingLevel } from "../../thread/features.js";
import { action, define, type Family, parsed, type Run } from "../command.js";
import { labelled } from "../render/values.js";

const NAMES = [
  ["trelEnabled", "trel"],
  ["nat64Enabled", "nat64"],
  ["srpReplicationEnabled", "srp-replication"],
  ["dhcpv6PdEnabled", "dhcpv6-pd"],
  ["detailedLoggingEnabled", "detailed-logging"],
  ["detailedLoggingLevel", "detailed-logging-level"],
] as const;

/** Takes the keys of the D-Bus dictionary too, such as `nat64_enabled`. */
function parseName(text: string): keyof FeatureSettings {
  return parseChoice(text.replace(/_enabled$/i, "").replaceAll("_", "-"), NAMES);
}

function wordFor(value: boolean | string | undefined): string {
  return typeof value === "boolean" ? (value ? "on" : "off") : (value ?? "not supported");
}

async function show(run: Run<object>): Promise<object> {
  const config = await run.wpan.features.getConfig(run);
  run.out.say(labelled(NAMES.map(([field, name]) => [name, wordFor(config[field])])));
  return Object.fromEntries(Object.entries(config).filter(([, value]) => value !== undefined));
}

function set(run: Run<object>, field: keyof FeatureSettings, text: string): Promise<void> {
  const value = field === "detailedLoggingLevel" ? parseLoggingLevel(text) : parseBoolean(text);
  return run.wpan.features.updateConfig({ [field]: value }, run);
}

async function showCapabilities(run: Run<object>): Promise<object> {
  const capabilities = await run.wpan.features.getCapabilities(run);
  const verdict = (isSupported: boolean): string => (isSupported ? "supported" : "not supported");
  run.out.say(
    labelled([
      ["nat64", verdict(capabilities.nat64)],
      ["dhcpv6-pd", verdict(capabilities.dhcpv6Pd)],
    ]),
  );
  return capabilities;
}

export const featureCommands: Family = (program, session) => {
  const feature = define(program, ["feature"], "show or switch optional features");
  define(feature, ["show"], "show each feature's setting").action(action(session, show));
  define(feature, ["set"], "change one")
    .argument("<feature>", NAMES.map(([, name]) => name).join(", "), parsed("feature", parseName))
    .argument("<value>", `on or off; for the level, ${LOGGING_LEVELS.join(", ")}`)
    .action(action(session, set));
  define(feature, ["capabilities"], "show what is supported, whether on or off").action(
    action(session, showCapabilities),
  );
  feature.action(action(session, show));
};
