import type { Cancel } from "../base/clock.js";
import type { Api, Dictionary, PropertyValues, Values } from "../dbus/describe.js";
import { PROPERTIES } from "../dbus/standard-interfaces.js";
import { Variant } from "./values.js";
import { type CallOptions, Channel, type Target } from "./channel.js";

function unwrap(values: Dictionary): object {
  return Object.fromEntries(Object.entries(values).map(([name, { value }]) => [name, value]));
}

/** Typed calls, signals and standard properties of one D-Bus interface. */
export class ApiChannel<A extends Api> extends Channel<A> {
  readonly #properties: Channel<typeof PROPERTIES>;

  constructor(target: Target, api: A) {
    super(target, api);
    this.#properties = new Channel(target, PROPERTIES);
  }

  async getAll(options?: CallOptions): Promise<PropertyValues<A>> {
    return unwrap(
      await this.#properties.call("GetAll", { interfaceName: this.api.name }, options),
    ) as PropertyValues<A>;
  }

  async get<Name extends keyof A["properties"] & string>(
    name: Name,
    options?: CallOptions,
  ): Promise<PropertyValues<A>[Name]> {
    const { value } = await this.#properties.call("Get", { interfaceName: this.api.name, name }, options);
    return value as PropertyValues<A>[Name];
  }

  set<Name extends keyof A["properties"] & string>(
    name: Name,
    value: PropertyValues<A>[Name],
    options?: CallOptions,
  ): Promise<void> {
    const typed = new Variant(this.api.properties[name]?.type ?? "v", value);
    return this.#properties.call("Set", { interfaceName: this.api.name, name, value: typed }, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (changed: Partial<PropertyValues<A>>) => void): Promise<Cancel> {
    return this.#properties.on("PropertiesChanged", ({ interfaceName, changed }) => {
      if (interfaceName === this.api.name) listener(unwrap(changed));
    });
  }
}

export type SignalOf<A extends Api, Member extends keyof A["signals"]> = Values<A["signals"][Member]>;
