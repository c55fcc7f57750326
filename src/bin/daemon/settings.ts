// The daemon's command line and config file, as one list of settings.
import { existsSync } from "node:fs";
import { invalid, naming } from "../../base/errors.js";
import { readLines, splitWords } from "../../base/script.js";
import { quoted, suggestion } from "../../base/text.js";
import { DEFAULT_INTERFACE } from "../../contract/names.js";
import type { ConfigKey } from "../../properties/config.js";
import type { Row } from "../../properties/row.js";
import { findRow } from "../../properties/table.js";

export interface Setting {
  row: Row;
  value: string;
  /** Where it was given, for messages. */
  place: string;
}

export interface CommandLine {
  request?: "help" | "version";
  configFile?: string;
  settings: Setting[];
}

export function instanceConfigFile(interfaceName: string): string {
  return `/etc/wpand/${interfaceName}.conf`;
}

export const DEFAULT_CONFIG_FILES = [
  "/etc/wpand.conf",
  "/etc/wpantund.conf",
  "/etc/wpan-tunnel-driver.conf",
  "/usr/local/etc/wpantund.conf",
];

const SHORTHANDS: Readonly<Record<string, ConfigKey>> = {
  s: "Config:NCP:SocketPath",
  b: "Config:NCP:SocketBaud",
  I: "Config:TUN:InterfaceName",
  B: "Config:BorderRouter:InfraInterface",
  u: "Config:Daemon:PrivDropToUser",
};
const LONG_NAMES: Readonly<Record<string, string>> = {
  "--socket": "s",
  "--baudrate": "b",
  "--interface": "I",
  "--border-router": "B",
  "--user": "u",
  "--config": "c",
  "--option": "o",
  "--debug": "d",
  "--version": "v",
  "--help": "h",
};

export const USAGE = `Usage: wpand -s PATH [options]

Turns an OpenThread NCP into a network interface.

  -s, --socket PATH       the NCP: a device, serial:DEV,raw,b115200,crtscts=1,
                          system:COMMAND, HOST:PORT, or sim: for a simulated one
  -b, --baudrate BAUD     the baud rate (115200 by default)
  -I, --interface NAME    the interface's name (wpan0 by default)
  -B, --border-router LAN be a border router to this interface, such as eth0
  -c, --config FILE       the config file (by default /etc/wpand/NAME.conf, /etc/wpand.conf
                          or /etc/wpantund.conf)
  -o, --option KEY VALUE  set a config key or a property; overrides the file
  -u, --user USER         become this user once everything is open
  -d, --debug             log everything
  -v, --version           print the version
  -h, --help              print this help

"wpand install-service" sets it up under systemd, after an install with npm.`;

function setting(key: string, value: string, place: string): Setting {
  return { row: naming(place, () => findRow(key)), value, place };
}

/** By hand, since `-o` takes two values and the second may start with a dash. */
export function parseCommandLine(args: string[]): CommandLine {
  const result: CommandLine = { settings: [] };
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, flag = word, attached] = /^(--[\w-]+)=(.*)$/s.exec(word) ?? /^(-\w)(.+)$/s.exec(word) ?? [];
    const letter = Object.hasOwn(LONG_NAMES, flag) ? LONG_NAMES[flag] : /^-(\w)$/.exec(flag)?.[1];
    if (attached !== undefined) rest.unshift(attached);
    const take = (what: string): string => {
      const value = rest.shift();
      if (value === undefined) throw invalid(`${flag} needs ${what}; see "wpand --help"`);
      return value;
    };
    const key = SHORTHANDS[letter ?? ""];
    if (key) result.settings.push(setting(key, take("a value"), flag));
    else if (letter === "o") result.settings.push(setting(take("a key and a value"), take("a key and a value"), flag));
    else if (letter === "c") result.configFile = take("a file");
    else if (letter === "h" || letter === "v") return { ...result, request: letter === "h" ? "help" : "version" };
    else if (letter === "d") {
      // wpantund takes a level here, and ignores it.
      if (rest[0]?.startsWith("-") === false) rest.shift();
      result.settings.push(setting("Daemon:SyslogMask", "all", flag));
    } else {
      const kind = flag.startsWith("-") ? "unknown option" : "unexpected argument";
      throw invalid(
        `${kind} ${quoted(flag)}${(flag.length > 3 && suggestion(flag, Object.keys(LONG_NAMES))) || '; see "wpand --help"'}`,
      );
    }
  }
  return result;
}

export function parseConfig(lines: string[], file: string): Setting[] {
  return lines.flatMap((line, index) => {
    const place = `${file}, line ${index + 1}`;
    const [key, ...values] = naming(place, () => splitWords(line));
    if (key === undefined) return [];
    if (key.includes("=") || values[0] === "=")
      throw invalid(`${place}: put a space between the key and the value, not "="`);
    const found = setting(key, values[0] ?? "", place);
    if (values.length === 0) throw invalid(`${place}: ${found.row.name} has no value`);
    if (values.length > 1)
      throw invalid(`${place}: ${found.row.name} has more than one value; put quotes around one with spaces`);
    return [found];
  });
}

/** The file's settings, then those of the command line, which win. */
export function readSettings({ configFile, settings }: CommandLine): { settings: Setting[]; file?: string } {
  const name = settings.findLast(({ row }) => row.name === SHORTHANDS.I)?.value.trim() ?? DEFAULT_INTERFACE;
  const file = configFile ?? [instanceConfigFile(name), ...DEFAULT_CONFIG_FILES].find((path) => existsSync(path));
  const all = [...(file === undefined ? [] : parseConfig(readLines(file), file)), ...settings];
  return { file, settings: [...new Map(all.map((entry) => [entry.row.name, entry])).values()] };
}
