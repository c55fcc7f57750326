// Finds and runs the external programs of NAT64: tayga and nft.
import { spawn } from "node:child_process";
import { accessSync, constants, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join, resolve } from "node:path";
import { causeOf, WpanError } from "../../../base/errors.js";
import { printable } from "../../../base/text.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";

const DEBIAN_PACKAGES = { tayga: "tayga", nft: "nftables" };
/** Of each output, only so many characters are kept, from the end. */
const MAX_OUTPUT = 64 * 1024;
const MAX_REASON = 300;

/**
 * Kills the program and all that it has forked when our end of its standard input closes, as it does however we die.
 * PR_SET_PDEATHSIG would not do: Node.js cannot set it for a child, and a fork or a change of user clears it.
 */
const KILL_WITH_PARENT = `exec 3<&0
{ read -r _ <&3; kill -KILL 0; } >/dev/null 2>&1 &
exec "$@" </dev/null 3<&-`;

export interface Outcome {
  readonly isSuccess: boolean;
  readonly stdout: string;
  readonly stderr: string;
  /** The exit status or signal, and the last lines of output. */
  readonly summary: string;
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Gives the program's path. The service is off until it is installed. */
export async function needProgram({ infra }: Site, run: Run, name: keyof typeof DEBIAN_PACKAGES): Promise<string> {
  const directories = [...(process.env.PATH ?? "").split(":").filter(isAbsolute), "/usr/sbin", "/sbin"];
  const find = (): string | undefined => directories.map((directory) => join(directory, name)).find(isExecutable);
  const missing = `${name} is missing; install the package ${DEBIAN_PACKAGES[name]}`;
  await run.need(infra.recheck, () => (find() === undefined ? missing : undefined), "off");
  return find() ?? name;
}

/** Runs a program until it ends, or until `signal` kills it. */
export function runProgram(path: string, args: string[], signal?: AbortSignal): Promise<Outcome> {
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  const child = spawn("/bin/sh", ["-c", KILL_WITH_PARENT, "sh", path, ...args], { detached: true, env });
  const output = { stdout: "", stderr: "" };
  const kill = (): void => void child.stdin.destroy();
  return new Promise<Outcome>((resolve, reject) => {
    child.on("error", (error) => reject(new WpanError("Failure", `cannot start ${path}: ${error.message}`)));
    child.on("close", (status, cause) => {
      const lines = (output.stderr.trim() || output.stdout.trim()).split("\n").slice(-3);
      const words = printable(lines.join("; ").slice(0, MAX_REASON));
      const summary = `${basename(path)} ended with ${cause ?? `status ${status ?? 0}`}${words && `: ${words}`}`;
      resolve({ ...output, isSuccess: status === 0, summary });
    });
    for (const name of ["stdout", "stderr"] as const)
      child[name]
        .setEncoding("utf8")
        .on("data", (text: string) => (output[name] = (output[name] + text).slice(-MAX_OUTPUT)));
    signal?.addEventListener("abort", kill);
    if (signal?.aborted) kill();
  }).finally(() => signal?.removeEventListener("abort", kill));
}

/** A program's configuration, which is removed when the run ends. */
export class ConfigFile {
  readonly path: string;

  constructor({ ncp, tunnel }: Site, run: Run, program: string) {
    // systemd joins several directories with colons.
    const [runtime = ""] = (process.env.RUNTIME_DIRECTORY ?? "").split(":");
    this.path = resolve(runtime || ncp.store.directory, `${tunnel.name}.${program}.conf`);
    run.defer(() => rmSync(this.path, { force: true }));
  }

  write(lines: string[]): void {
    try {
      rmSync(this.path, { force: true });
      writeFileSync(this.path, `${lines.join("\n")}\n`, { flag: "wx", mode: 0o600 });
    } catch (error) {
      throw new WpanError("Failure", `cannot write ${this.path}: ${causeOf(error)}`);
    }
  }
}
