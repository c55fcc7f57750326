import { WpanError } from "../../../base/errors.js";
import type { ShellHelper } from "../../../linux/shell-helper.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Ncp } from "../../ncp/ncp.js";

type Runner = Pick<ShellHelper, "run">;

/** Runs the configured upgrade command when the check command asks for it, or when the NCP has failed. */
export class FirmwareUpgrade {
  isAutomatic = false;
  commands: { check?: Runner; upgrade?: Runner } = {};

  /** Each version, and each fault, triggers at most one upgrade, so that a bad image cannot wear out the flash. */
  readonly #seen = new Set<string>();

  constructor(private readonly ncp: Ncp) {
    ncp.supervisor.changed.on(() => void this.consider());
  }

  async consider(): Promise<void> {
    const { check, upgrade } = this.commands;
    const { phase } = this.ncp.supervisor;
    if (!this.isAutomatic || !upgrade || (phase !== "ready" && phase !== "fault")) return;
    if (phase === "ready") this.#seen.delete("fault");
    const version = this.ncp.client.latest(P.firmwareVersion) ?? "";
    const occasion = phase === "fault" ? phase : `version ${version}`;
    if (this.#seen.has(occasion)) return;
    this.#seen.add(occasion);
    const isNeeded = await (phase === "fault" ? Promise.resolve(0) : check?.run(version));
    if (isNeeded === 0) await this.#upgrade(upgrade);
  }

  async #upgrade(command: Runner): Promise<void> {
    const { supervisor, client, log } = this.ncp;
    supervisor.stop(new WpanError("InvalidState", "its firmware is being upgraded"), "upgrading");
    client.pipe.close();
    const status = await command.run();
    if (status === 0) log.notice("the firmware upgrade command succeeded");
    else log.error(`the firmware upgrade command ended with status ${status}`);
    client.pipe.reopen();
    supervisor.start();
  }
}
