// Keys that only the configuration can set.
import { DEFAULT_INTERFACE } from "../api/names.js";

export const CONFIG_KEYS = {
  "Config:NCP:SocketPath": ["", "How to reach the NCP."],
  "Config:NCP:SocketBaud": ["115200", "The baud rate, unless the path gives one."],
  "Config:NCP:DriverName": ["spinel", "Always `spinel`."],
  "Config:NCP:ReliabilityLayer": ["", "Accepted and ignored, as by wpantund's Spinel driver."],
  "Config:NCP:HardResetPath": ["", "The reset line: a GPIO value file, or `system:COMMAND`."],
  "Config:NCP:PowerPath": ["", "The power line, likewise."],
  "Config:NCP:FirmwareCheckCommand": [
    "",
    "Gets the firmware version as its last argument, and exits 0 to ask for an upgrade.",
  ],
  "Config:NCP:FirmwareUpgradeCommand": ["", "Flashes the NCP, while the port is closed."],
  "Config:TUN:InterfaceName": [DEFAULT_INTERFACE, "The name of the network interface."],
  "Config:BorderRouter:InfraInterface": ["", "The LAN's interface. Naming one makes the daemon a border router."],
  "Config:BorderRouter:AgentPort": ["0", "The UDP port of the border agent on the LAN. With 0 the kernel chooses one."],
  "Config:REST:Listen": ["", "`ADDRESS:PORT` of the REST server. With none, nothing listens."],
  "Config:REST:TrustedAddresses": ["", "Addresses and prefixes that may read secrets and make changes by REST."],
  "Config:REST:PasswordFile": ["", "Holds the password that gives any REST caller those rights."],
  "Config:REST:AlwaysAskPassword": ["false", "Trust no user or address without the password, as behind a proxy."],
  "Config:REST:HostNames": ["", "Names that the REST server answers to, besides the host's own."],
  "Config:Daemon:LogFormat": ["text", "`text`, or `json` for one object a line, with `level`, `time` and `msg`."],
  "Config:Daemon:PIDFile": ["", "Holds the process ID while the daemon runs."],
  "Config:Daemon:PrivDropToUser": ["", "The user to become once everything is open."],
  "Config:Daemon:Chroot": ["", "The root directory to enter once everything is open."],
  "Config:Daemon:NetworkRetainCommand": ["", "Gets `S`, `R` or `E` to save, recall or erase the network."],
  "Config:Daemon:StateDirectory": ["/var/lib/wpand", "Where the network and the settings are stored."],
} as const satisfies Record<string, readonly [fallback: string, doc: string]>;

export type ConfigKey = keyof typeof CONFIG_KEYS;

export function isConfigKey(name: string): name is ConfigKey {
  return Object.hasOwn(CONFIG_KEYS, name);
}

export function configValue(config: ReadonlyMap<string, string>, key: ConfigKey): string {
  return config.get(key) ?? CONFIG_KEYS[key][0];
}
