import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { outputOf, Program } from "../../scripts/lab/process.js";

const TOOLS = ["npm", "git", "sh", "env", "basename", "sed", "uname", "systemd-sysusers"];

/** A user with an empty home in `directory`, whose PATH holds no compiler. */
export class NpmUser {
  readonly #variables: string[];

  constructor(directory: string, registry: string) {
    const bin = join(directory, "bin");
    mkdirSync(bin, { recursive: true });
    symlinkSync(process.execPath, join(bin, "node"));
    for (const tool of TOOLS)
      symlinkSync(execFileSync("sh", ["-c", `command -v ${tool}`], { encoding: "utf8" }).trim(), join(bin, tool));
    const config = { registry, audit: false, fund: false, update_notifier: false };
    const settings = Object.entries(config).map(([key, value]) => `npm_config_${key}=${value}`);
    this.#variables = [`HOME=${directory}`, `PATH=${bin}`, ...settings];
  }

  /** The command line that runs `command` as this user, on the current lab's bus. */
  command(cwd: string, ...command: string[]) {
    const bus = `DBUS_SYSTEM_BUS_ADDRESS=${process.env.DBUS_SYSTEM_BUS_ADDRESS ?? ""}`;
    return ["env", "-i", `--chdir=${cwd}`, ...this.#variables, bus, ...command] as const;
  }

  /** Throws unless it succeeds. */
  async run(cwd: string, ...command: string[]) {
    return outputOf(await new Program(this.command(cwd, ...command)).ended);
  }
}
