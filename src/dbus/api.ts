// Serves an interface that follows the conventions of D-Bus: named errors, standard properties, plain signals.
import type { Api, PropertyValues, Values } from "./describe.js";
import { type BusInterface, busInterface, type Handlers } from "./object.js";

type Accessors<A extends Api> = {
  readonly [Name in keyof PropertyValues<A>]: {
    /** Answers from memory, so that it works while the NCP is away. */
    get(): PropertyValues<A>[Name];
  } & (A["properties"][Name] extends { writable: true } ? { set(value: PropertyValues<A>[Name]): unknown } : unknown);
};

export interface Announcer<A extends Api> {
  signal: <Member extends keyof A["signals"] & string>(member: Member, values: Values<A["signals"][Member]>) => void;
  /** Reads the properties, and signals those that differ from the last time. */
  changed: () => void;
}

export interface Implementation<A extends Api> {
  readonly methods: Handlers<A["methods"]>;
  readonly properties: Accessors<A>;
  /** Called once, to subscribe to what happens in the daemon. */
  readonly watch?: (announce: Announcer<A>) => void;
}

export interface ServedApi extends BusInterface {
  readonly properties: Api["properties"];
  readonly accessors: Readonly<Record<string, { get(): unknown; set?(value: unknown): unknown }>>;
  readonly watch?: (announce: Announcer<Api>) => void;
}

export function serveApi<A extends Api>(api: A, { methods, properties, watch }: Implementation<A>): ServedApi {
  return {
    ...busInterface<A["methods"]>(api.name, "errors", api.methods, api.signals, methods),
    properties: api.properties,
    accessors: properties,
    watch,
  };
}
