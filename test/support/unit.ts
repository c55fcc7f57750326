import { splitWords } from "../../src/base/script.js";

/** What a unit file says, for the instance wpan0. */
export class Unit {
  constructor(readonly text: string) {}

  value(key: string) {
    const value = new RegExp(`^${key}=(.*)$`, "m").exec(this.text.replaceAll("\\\n", " "))?.[1];
    if (value === undefined) throw new Error(`the unit lacks ${key}`);
    return value.replaceAll("%i", "wpan0");
  }

  /** A command line that makes the unit's directories, and starts its program with its user and capabilities. */
  get command() {
    const user = this.value("User");
    const capabilities = (key: string) => `-all,${this.value(key).replaceAll("CAP_", "+").replaceAll(" ", ",")}`;
    const directory = (key: string, parent: string, variable: string) =>
      `export ${variable}=${parent}/${this.value(key)}; install -d -o ${user} -g ${user} -m ${this.value(`${key}Mode`)} $${variable}`;
    const script = [
      directory("StateDirectory", "/var/lib", "STATE_DIRECTORY"),
      directory("RuntimeDirectory", "/run", "RUNTIME_DIRECTORY"),
      `umask ${this.value("UMask")}`,
      'exec "$@"',
    ];
    return [
      ...["sh", "-ec", script.join("\n"), "sh"],
      ...["setpriv", `--reuid=${user}`, `--regid=${user}`, "--init-groups", "--no-new-privs"],
      `--inh-caps=${capabilities("AmbientCapabilities").toLowerCase()}`,
      `--ambient-caps=${capabilities("AmbientCapabilities").toLowerCase()}`,
      `--bounding-set=${capabilities("CapabilityBoundingSet").toLowerCase()}`,
      ...splitWords(this.value("ExecStart")),
    ];
  }
}
