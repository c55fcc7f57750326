import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Program } from "./process.js";

/** Like a distribution's system bus: nobody may own a name or call a service until a policy file says so. */
const DEFAULT_POLICY = `<policy context="default">
  <allow user="*"/>
  <allow send_type="signal"/>
  <allow send_requested_reply="true" send_type="method_return"/>
  <allow send_requested_reply="true" send_type="error"/>
  <allow receive_sender="*"/>
  <allow send_destination="org.freedesktop.DBus"/>
</policy>`;

export function busAddress(directory: string): string {
  return `unix:path=${join(directory, "bus")}`;
}

export async function startBus(directory: string, hasPolicy: boolean = true): Promise<Program> {
  const config = join(directory, "bus.conf");
  const policy = hasPolicy ? `<include>${resolve("etc/wpand-dbus.conf")}</include>` : "";
  writeFileSync(
    config,
    `<busconfig><listen>${busAddress(directory)}</listen><auth>EXTERNAL</auth>${DEFAULT_POLICY}${policy}</busconfig>`,
  );
  const bus = new Program(["dbus-daemon", `--config-file=${config}`, "--nofork", "--print-address"]);
  await bus.printed(/unix:/);
  return bus;
}
