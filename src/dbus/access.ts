import { localEntries, localEntry, lookUp } from "../base/accounts.js";
import { WpanError } from "../base/errors.js";
import type { Bus } from "./bus.js";
import type { Dictionary } from "./describe.js";

const GROUP = "wpand";
const ROOT = 0;
/** The user that started the daemon. The one that `-u` names is not trusted: it may be `nobody`, which is shared. */
const STARTING_USER = process.getuid?.();
const REMEMBERED_CALLERS = 256;

export interface Identity {
  /** Unknown if the caller left the bus before it could be asked. */
  readonly user?: number;
  readonly isPrivileged: boolean;
}

export function accessDenied(what: string): WpanError {
  return new WpanError("AccessDenied", `${what} takes root or the group ${GROUP}`);
}

/** The ID of the group whose members may change things, if it exists. */
export function privilegedGroup(): number | undefined {
  const gid = localEntry("group", GROUP)?.[2];
  return gid ? Number(gid) : undefined;
}

function isInGroup([name, , , primary]: string[] = [], [, , gid, members = ""]: string[] = []): boolean {
  return !!name && !!gid && (primary === gid || members.split(",").includes(name));
}

/** The same rule as for the bus, for a caller of whom only the user is known. */
export class PrivilegedUsers {
  /** Serves when the group cannot be looked up any more, as in a chroot. */
  readonly #membersAtStart: number[];

  constructor() {
    const group = localEntry("group", GROUP);
    const members = localEntries("passwd").filter((account) => isInGroup(account, group));
    this.#membersAtStart = members.map(([, , user]) => Number(user));
  }

  async includes(user: number): Promise<boolean> {
    if (user === ROOT || user === STARTING_USER) return true;
    const group = await lookUp("group", GROUP);
    return group ? isInGroup(await lookUp("passwd", user), group) : this.#membersAtStart.includes(user);
  }
}

/** Asks the bus who each caller is. A connection's name is never reused, so the answer can be kept. */
export class Access {
  readonly #identities = new Map<string, Promise<Identity>>();

  constructor(
    private readonly bus: Pick<Bus, "ask">,
    /** Serves when the group cannot be looked up any more, as in a chroot. */
    private readonly groupAtStart: number | undefined,
  ) {}

  identify(sender: string): Promise<Identity> {
    const identity = this.#identities.get(sender) ?? this.#ask(sender);
    // Keep the map in order of last use, so that the least recently used caller is evicted.
    this.#identities.delete(sender);
    if (this.#identities.size >= REMEMBERED_CALLERS)
      this.#identities.delete(this.#identities.keys().next().value ?? "");
    this.#identities.set(sender, identity);
    return identity;
  }

  async isPrivileged(sender: string): Promise<boolean> {
    return (await this.identify(sender)).isPrivileged;
  }

  async #ask(sender: string): Promise<Identity> {
    const credentials = await this.bus.ask<Dictionary>("GetConnectionCredentials", "s", sender).catch(() => undefined);
    const user: unknown = credentials?.UnixUserID?.value;
    if (typeof user !== "number") {
      this.#identities.delete(sender);
      return { isPrivileged: false };
    }
    const isPrivileged =
      user === ROOT || user === STARTING_USER || (await this.#isMember(user, credentials?.UnixGroupIDs?.value));
    return { user, isPrivileged };
  }

  /** The group is looked up for each caller, since it may be made while the daemon runs. */
  async #isMember(user: number, groups: unknown): Promise<boolean> {
    const [, , gid = this.groupAtStart?.toString(), members = ""] = (await lookUp("group", GROUP)) ?? [];
    if (!gid) return false;
    if (Array.isArray(groups)) return groups.includes(Number(gid));
    // D-Bus 1.12 does not tell a connection's groups.
    return isInGroup(await lookUp("passwd", user), [GROUP, "", gid, members]);
  }
}
