import { readFileSync } from "node:fs";
import { WpanError } from "../base/errors.js";
import type { Bus } from "../contract/bus.js";
import type { Dictionary } from "../contract/describe.js";

const GROUP = "wpand";
const REMEMBERED_CALLERS = 256;

export function accessDenied(what: string): WpanError {
  return new WpanError("AccessDenied", `${what} takes root or the group ${GROUP}`);
}

/** The ID of the group whose members may change things, if it exists. */
export function privilegedGroup(): number | undefined {
  try {
    const gid = new RegExp(`^${GROUP}:[^:]*:(\\d+):`, "m").exec(readFileSync("/etc/group", "utf8"))?.[1];
    return gid === undefined ? undefined : Number(gid);
  } catch {
    return undefined;
  }
}

/** Asks the bus who each caller is. A connection's name is never reused, so the answer can be kept. */
export class Access {
  readonly #verdicts = new Map<string, Promise<boolean>>();

  constructor(
    private readonly bus: Bus,
    private readonly group: number | undefined,
  ) {}

  isPrivileged(sender: string): Promise<boolean> {
    const known = this.#verdicts.get(sender);
    if (known) return known;
    if (this.#verdicts.size >= REMEMBERED_CALLERS) this.#verdicts.clear();
    const verdict = this.#ask(sender).catch(() => false);
    this.#verdicts.set(sender, verdict);
    return verdict;
  }

  async #ask(sender: string): Promise<boolean> {
    const { UnixUserID: user, UnixGroupIDs: groups } = await this.bus.ask<Dictionary>(
      "GetConnectionCredentials",
      "s",
      sender,
    );
    if (user?.value === 0 || (user !== undefined && user.value === process.getuid?.())) return true;
    return Array.isArray(groups?.value) && groups.value.includes(this.group);
  }
}
