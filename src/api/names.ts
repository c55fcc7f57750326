import { invalid } from "../base/errors.js";
import { quoted } from "../base/text.js";

/** The bus name, the root object and the interface of wpantund's first API share these. */
export const LEGACY_NAME = "com.nestlabs.WPANTunnelDriver";
export const LEGACY_PATH = "/com/nestlabs/WPANTunnelDriver";
export const BASE_NAME = "org.wpantund";
export const BASE_PATH = "/org/wpantund";

export const V1_INTERFACE = "org.wpantund.v1";
export const NEST_V1_INTERFACE = "com.nestlabs.wpantund.v1";
/** The members of v1, but a failure is a D-Bus error with a message. */
export const CONTROL_INTERFACE = "org.wpantund.Control1";

export const DEFAULT_INTERFACE = "wpan0";

/** The remedy when the bus refuses these names, or calls to them. */
export const INSTALL_POLICY = `run "wpand install-service", or install the package's etc/wpand-dbus.conf in /etc/dbus-1/system.d`;

export function busNameOf(interfaceName: string): string {
  return `${BASE_NAME}.${interfaceName}`;
}

export function pathOf(interfaceName: string): string {
  return `${BASE_PATH}/${interfaceName}`;
}

/** The name must suit the kernel, a bus name and an object path. */
export function checkInterfaceName(name: string): string {
  if (!/^[a-z_]\w{0,14}$/i.test(name)) {
    throw invalid(
      `${quoted(name)} is no interface name; use up to 15 letters, digits and underscores, starting with a letter`,
    );
  }
  return name;
}
