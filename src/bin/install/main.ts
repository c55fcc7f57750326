// `wpand install-service` and `wpand uninstall-service`.
import { existsSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { invalid, messageOf, WpanError } from "../../base/errors.js";
import { printable, quoted } from "../../base/text.js";
import { contentOf, DAEMON, DROP_IN, type Layout, PACKAGED_HOME, serviceFiles } from "./files.js";
import { enablingLinks, isBooted, obstacleTo, remove, run, writeAll } from "./system.js";

const LOCAL: Layout = {
  units: "/etc/systemd/system",
  busPolicies: "/etc/dbus-1/system.d",
  sysusers: "/etc/sysusers.d",
  man: "/usr/local/share/man",
};

/** An earlier release installed it, for dhcpcd. */
const OBSOLETE_FILE = "/etc/tmpfiles.d/wpand.conf";

export const INSTALL_USAGE = `Usage: wpand install-service [--root DIR]
       wpand uninstall-service [--root DIR]

After an install with npm, install-service puts the systemd unit, the bus policy, the user wpand and the man pages
in place. uninstall-service stops and disables every instance and removes those files. It keeps the configuration,
the state and the user.

  --root DIR  work on the system in DIR, and leave the running one alone
  -h, --help  print this help`;

function say(text: string): void {
  console.log(printable(text));
}

function removeAll(paths: string[]): void {
  for (const path of paths) {
    remove(path);
    say(`removed ${path}`);
  }
}

function install(root: string, directory: string): void {
  // What lies inside the root is named as its own system sees it.
  const inside = (path: string): string => (path.startsWith(`${root}/`) ? path.slice(root.length) : path);
  const paths = { node: inside(process.execPath), home: inside(directory) };
  const files = serviceFiles(LOCAL);
  const missing = files.find(({ source }) => !existsSync(join(directory, source)));
  if (missing) throw new WpanError("Failure", `${directory} lacks ${missing.source}; run "npm run prepare" there`);
  const contents = new Map(files.map((file) => [join(root, file.target), contentOf(file, directory, paths)]));

  run("systemd-sysusers", "--version");
  writeAll(contents);
  for (const path of contents.keys()) say(`wrote ${path}`);
  removeAll([join(root, OBSOLETE_FILE)].filter(existsSync));
  run("systemd-sysusers", ...(root === "/" ? [] : [`--root=${root}`]), DROP_IN);
  if (isBooted(root)) {
    run("systemctl", "daemon-reload");
    // The bus may have read the policy before its user existed.
    run("systemctl", "try-reload-or-restart", "dbus.service");
  }

  for (const path of [paths.node, join(paths.home, DAEMON)]) {
    const obstacle = obstacleTo(path, root);
    const remedy = "install Node.js and wpand for all users, as under /usr/local, and run this command again";
    if (obstacle) console.error(printable(`wpand: warning: the service cannot start ${path}: ${obstacle}; ${remedy}`));
  }
  say(`Name the radio in /etc/wpand/wpan0.conf, as in ${join(paths.home, "etc/examples/wpan0.conf")}.`);
  say('Then run "systemctl enable --now wpand@wpan0".');
}

function uninstall(root: string): void {
  const files = [...serviceFiles(LOCAL).map(({ target }) => target), OBSOLETE_FILE]
    .map((path) => join(root, path))
    .filter(existsSync);
  if (files.length === 0) {
    say("the service is not installed");
    return;
  }
  if (isBooted(root)) run("systemctl", "stop", "wpand@*.service");
  removeAll([...enablingLinks(join(root, LOCAL.units)), ...files]);
  if (isBooted(root)) run("systemctl", "daemon-reload");
}

function parse(command: string, args: string[]): { root?: string; help?: boolean } {
  try {
    return parseArgs({ args, options: { root: { type: "string" }, help: { type: "boolean", short: "h" } } }).values;
  } catch (error) {
    throw invalid(`${messageOf(error).split(/\.\s/)[0] ?? ""}; see "wpand ${command} --help"`);
  }
}

export function runInstaller([command = "", ...args]: string[]): void {
  const { root = "/", help } = parse(command, args);
  if (help) {
    console.log(INSTALL_USAGE);
    return;
  }
  if (!existsSync(root) || !statSync(root).isDirectory()) throw invalid(`--root: ${quoted(root)} is no directory`);
  const directory = resolve(realpathSync(process.argv[1] ?? ""), "../../..");
  if (directory === PACKAGED_HOME) throw invalid("the Debian package installs and removes the service itself");
  if (command === "install-service") install(realpathSync(root), directory);
  else uninstall(realpathSync(root));
}
