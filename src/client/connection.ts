import { Bus } from "../contract/bus.js";
import { BASE_NAME, checkInterfaceName, DEFAULT_INTERFACE } from "../contract/names.js";
import { WpanInterface } from "./interface.js";

export interface ListedInterface {
  name: string;
  /** The daemon's unique name on the bus. */
  connection: string;
}

/** A connection to the system bus, through which all of the machine's daemons are reached. */
export class Connection {
  constructor(private readonly bus: Bus) {}

  interface(name: string = DEFAULT_INTERFACE): WpanInterface {
    return new WpanInterface({ bus: this.bus, interfaceName: checkInterfaceName(name) });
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
