// The daemon's command line and config file, as one list of settings.
import { existsSync } from "node:fs";
import { DEFAULT_INTERFACE } from "../../api/names.js";
import { attempt, invalid, messageOf, naming } from "../../base/errors.js";
import { readLines, splitWords } from "../../base/script.js";
import { quoted, suggestion } from "../../base/text.js";
import { CONFIG_KEYS, type ConfigKey, isConfigKey } from "../../daemon/config.js";
import type { Row } from "../../daemon/properties/row.js";
import { findRow } from "../../daemon/properties/table.js";
import { parseBaud } from "../../radio/link/endpoint.js";

export interface Setting {
  row: Row;
  value: string;
  /** Where it was given, for messages. */
  place: string;
  /** Gets the error for a value that cannot be used. If it returns, the daemon runs without the setting. */
  onMistake: OnMistake;
}

/** Handles a mistake in the configuration: it throws, or logs it with `outcome`, which says what is done instead. */
export type OnMistake = (error: unknown, outcome?: string) => void;

const refuse: OnMistake = (error) => {
  throw error;
};

/** Only warns. wpantund ignores what it cannot use, so old configurations hold mistakes that nobody has noticed. */
export function passOver(warn: (message: string) => void): OnMistake {
  return (error, outcome = "ignored") => warn(`${messageOf(error)} (${outcome})`);
}

export interface CommandLine {
  request?: "help" | "version";
  configFile?: string;
  settings: Setting[];
  /** The arguments without the secrets, for the process list, which every user can read. */
  publicArgs: string[];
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
  rest: "Config:REST:Listen",
};
const LONG_NAMES: Readonly<Record<string, string>> = {
  "--socket": "s",
  "--baudrate": "b",
  "--interface": "I",
  "--border-router": "B",
  "--user": "u",
  "--rest": "rest",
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
      --rest ADDRESS:PORT serve ot-br-posix's REST API, as on 127.0.0.1:8081
  -c, --config FILE       the config file (by default /etc/wpand/NAME.conf, /etc/wpand.conf
                          or /etc/wpantund.conf)
  -o, --option KEY VALUE  set a config key or a property; overrides the file
  -u, --user USER         become this user once everything is open
  -d, --debug             log everything
  -v, --version           print the version
  -h, --help              print this help

"wpand install-service" sets it up under systemd, after an install with npm.
"wpand clean-up" removes what a killed daemon has left on the host.`;

/** The value of a config key, or its default. An error names the key, and where it was given. */
export function readConfig<T>(settings: readonly Setting[], key: ConfigKey, parse: (value: string) => T): T {
  const given = settings.findLast(({ row }) => row.name === key);
  return naming(given ? `${given.place}: ${key}` : key, () => parse(given?.value ?? CONFIG_KEYS[key][0]));
}

/** What `read` gives, or nothing after a mistake that is passed over. */
function orNothing<T>(onMistake: OnMistake, read: () => T[]): T[] {
  try {
    return read();
  } catch (error) {
    onMistake(error);
    return [];
  }
}

/** Nothing for a key that is passed over. wpantund also passes over a bad baud rate, unlike other `Config:` values. */
function setting(key: string, value: string, place: string, onMistake: OnMistake): Setting[] {
  return orNothing(onMistake, () => {
    const row = naming(place, () => findRow(key));
    if (row.name === SHORTHANDS.b && onMistake !== refuse) naming(`${place}: ${row.name}`, () => parseBaud(value));
    return [{ row, value, place, onMistake }];
  });
}

/** By hand, since `-o` takes two values and the second may start with a dash. */
export function parseCommandLine(args: string[], onMistake: OnMistake = refuse): CommandLine {
  const result: CommandLine = { settings: [], publicArgs: [...args] };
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
    const add = (key: string, value: string): void => {
      const found = setting(key, value, flag, onMistake);
      result.settings.push(...found);
      // An unknown key may be a misspelt secret one.
      if (found.every(({ row }) => row.secret)) result.publicArgs[args.length - rest.length - 1] = "***";
    };
    const key = SHORTHANDS[letter ?? ""];
    if (key) add(key, take("a value"));
    else if (letter === "o") add(take("a key and a value"), take("a key and a value"));
    else if (letter === "c") result.configFile = take("a file");
    else if (letter === "h" || letter === "v") return { ...result, request: letter === "h" ? "help" : "version" };
    else if (letter === "d") {
      // wpantund takes a level here, and ignores it.
      if (rest[0]?.startsWith("-") === false) rest.shift();
      add("Daemon:SyslogMask", "all");
    } else {
      const advice = (flag.length > 3 && suggestion(flag, Object.keys(LONG_NAMES))) || '; see "wpand --help"';
      if (!flag.startsWith("-")) throw invalid(`unexpected argument ${quoted(flag)}${advice}`);
      onMistake(invalid(`unknown option ${quoted(flag)}${advice}`));
      if (attached === undefined) continue;
      rest.shift();
      result.publicArgs[args.length - rest.length - 1] = flag;
    }
  }
  return result;
}

/** wpantund ends a quote that is left open with the line, and its own sample config has such a line. */
function wordsOf(line: string, place: string, onMistake: OnMistake): string[] {
  try {
    return naming(place, () => splitWords(line));
  } catch (error) {
    const closed = attempt(() => splitWords(`${line}"`)) ?? attempt(() => splitWords(`${line}'`));
    onMistake(error, closed && "closed at the end of the line");
    return closed ?? [];
  }
}

function parseLine(line: string, place: string, onMistake: OnMistake): Setting[] {
  const [key, value, ...others] = wordsOf(line, place, onMistake);
  if (key === undefined) return [];
  const equalsSign = (): Error => invalid(`${place}: put a space between the key and the value, not "="`);
  if (key.includes("=")) {
    onMistake(equalsSign());
    return [];
  }
  return setting(key, value ?? "", place, onMistake).filter(({ row }) => {
    // wpantund takes the sign for the value, and then cannot find the port or the user of that name.
    if (value === "=") (isConfigKey(row.name) ? refuse : onMistake)(equalsSign());
    else if (value === undefined) onMistake(invalid(`${place}: ${row.name} has no value`));
    else if (others.length > 0) {
      const error = invalid(`${place}: ${row.name} has more than one value; put quotes around one with spaces`);
      onMistake(error, "the first is used");
    }
    return value !== undefined && value !== "=";
  });
}

export function parseConfig(lines: string[], file: string, onMistake: OnMistake = refuse): Setting[] {
  return lines.flatMap((line, index) => parseLine(line, `${file}, line ${index + 1}`, onMistake));
}

/** The file's settings, then those of the command line, which win. */
export function readSettings(
  { configFile, settings }: CommandLine,
  onMistake: OnMistake = refuse,
): { settings: Setting[]; file?: string } {
  const name = settings.findLast(({ row }) => row.name === SHORTHANDS.I)?.value.trim() ?? DEFAULT_INTERFACE;
  const named = configFile ?? [instanceConfigFile(name), ...DEFAULT_CONFIG_FILES].find((path) => existsSync(path));
  // Only a missing file is passed over: one that cannot be read may name the user to become.
  const isMissing = named !== undefined && !existsSync(named);
  const lines = named === undefined ? [] : orNothing(isMissing ? onMistake : refuse, () => readLines(named));
  const file = isMissing ? undefined : named;
  const all = [...(file === undefined ? [] : parseConfig(lines, file, onMistake)), ...settings];
  return { file, settings: [...new Map(all.map((entry) => [entry.row.name, entry])).values()] };
}
