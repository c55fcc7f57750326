import { WpanError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { Bus } from "../dbus/bus.js";
import type { CallOptions } from "./channel.js";
import { WpanInterface } from "./interface.js";
import { BASE_NAME, checkInterfaceName, DEFAULT_INTERFACE } from "./names.js";
import { introspect } from "./target.js";

export interface ListedInterface {
  name: string;
  /** The daemon's unique name on the bus. */
  connection: string;
}

export interface OpenOptions extends CallOptions {
  /** D-Bus interfaces that the daemon must have, such as `org.wpantund.Dataset1`. */
  needs?: string[];
}

/** A connection to the system bus, through which all of the machine's daemons are reached. */
export class Connection {
  constructor(private readonly bus: Bus) {}

  /** Makes no call, so it also works for a daemon that has not started yet. */
  interface(name: string = DEFAULT_INTERFACE): WpanInterface {
    return new WpanInterface({ bus: this.bus, interfaceName: checkInterfaceName(name) });
  }

  /** Like `interface`, but fails unless a daemon serves it now. */
  async open(name: string = DEFAULT_INTERFACE, { needs = [], signal }: OpenOptions = {}): Promise<WpanInterface> {
    const wpan = this.interface(name);
    const introspection = await introspect({ bus: this.bus, interfaceName: name }, signal);
    const lacking = needs.find((api) => !introspection.has(api));
    if (lacking === undefined) return wpan;
    throw new WpanError("NotSupported", `the daemon of ${name} does not have ${quoted(lacking)}`);
  }

  async list(): Promise<ListedInterface[]> {
    const busNames = (await this.bus.ask<string[]>("ListNames"))
      .filter((name) => name.startsWith(`${BASE_NAME}.`))
      .sort();
    const owners = await Promise.all(
      busNames.map((name) => this.bus.ask<string>("GetNameOwner", "s", name).catch(() => "")),
    );
    return busNames
      .map((name, index) => ({ name: name.slice(BASE_NAME.length + 1), connection: owners[index] ?? "" }))
      .filter(({ connection }) => connection !== "");
  }

  close(): void {
    this.bus.close();
  }
}

export async function connect(): Promise<Connection> {
  return new Connection(await Bus.connect());
}
