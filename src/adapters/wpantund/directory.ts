import { BASE_NAME, LEGACY_NAME } from "../../api/names.js";
import { type Bus, BUS_NAME } from "../../dbus/bus.js";
import { MessageType } from "../../dbus/message.js";

const MAX_INTERFACES = 256;

/**
 * Knows which connection serves each interface, since whichever daemon owns the shared name answers for all. Ours are
 * found by their own bus names. A wpantund has none, and is known by its announcement.
 */
export class Directory {
  readonly #named = new Map<string, string>();
  readonly #announced = new Map<string, string>();

  constructor(
    private readonly bus: Bus,
    isPrivileged: (sender: string) => Promise<boolean>,
  ) {
    bus.messages.on(({ type, sender, interface: source, member, body }) => {
      if (type !== MessageType.SIGNAL) return;
      const name = String(body[0]);
      if (sender === BUS_NAME && member === "NameOwnerChanged") this.#note(name, String(body[2]));
      if (source !== LEGACY_NAME) return;
      if (member === "InterfaceRemoved" && this.#announced.get(name) === sender) this.#announced.delete(name);
      if (member !== "InterfaceAdded" || this.#named.has(name)) return;
      // Anyone can send a signal, and clients hand their keys to the connection that is named here.
      void isPrivileged(sender).then(
        (isDaemon) => isDaemon && this.#announced.size < MAX_INTERFACES && this.#announced.set(name, sender),
      );
    });
  }

  async start(): Promise<void> {
    // The rules come first: when the bus restarts, the other daemons claim their names at this very moment.
    await Promise.all(
      [
        `sender='${BUS_NAME}',member='NameOwnerChanged',arg0namespace='${BASE_NAME}'`,
        `interface='${LEGACY_NAME}',member='InterfaceAdded'`,
        `interface='${LEGACY_NAME}',member='InterfaceRemoved'`,
      ].map((rule) => this.bus.ask("AddMatch", "s", `type='signal',${rule}`)),
    );
    const names = await this.bus.ask<string[]>("ListNames");
    for (const name of names.filter((other) => other.startsWith(`${BASE_NAME}.`))) {
      this.#note(name, await this.bus.ask<string>("GetNameOwner", "s", name).catch(() => ""));
    }
  }

  /** Pairs of an interface's name and its connection. */
  async list(): Promise<string[][]> {
    for (const [name, owner] of this.#announced) {
      if (!(await this.bus.ask<boolean>("NameHasOwner", "s", owner))) this.#announced.delete(name);
    }
    return [...new Map([...this.#announced, ...this.#named])].sort(([left], [right]) => left.localeCompare(right));
  }

  #note(busName: string, owner: string): void {
    if (!busName.startsWith(`${BASE_NAME}.`)) return;
    const name = busName.slice(BASE_NAME.length + 1);
    if (owner === "") this.#named.delete(name);
    else this.#named.set(name, owner);
  }
}
