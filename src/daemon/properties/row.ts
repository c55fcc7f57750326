// The kinds of row in the table of named properties.
import type { Variant } from "../../api/values.js";
import type { Cancel } from "../../base/clock.js";
import { WpanError } from "../../base/errors.js";
import type { CapabilityName } from "../../radio/spinel/constants.js";
import type { Readable, Writable } from "../../radio/spinel/property.js";
import type { Dataset } from "../../thread/dataset.js";
import type { Daemon } from "../daemon.js";
import { setChecked } from "../ncp/checked-write.js";
import { setAndKeep, settingOf } from "../ncp/settings.js";
import type { Setting } from "../ncp/wanted.js";
import { type Type, variantOf, type View } from "./types.js";

type Change = (daemon: Daemon, input: Variant) => Promise<unknown> | undefined;

export interface Row {
  readonly name: string;
  readonly doc: string;
  readonly signature: string;
  /** Only root and the wpand group may read it, and it is never signalled. */
  readonly secret?: boolean;
  readonly needs?: CapabilityName;
  /** Left out when all properties are asked for. */
  readonly unlisted?: boolean;
  /** How long a value that was set stays in force, if it outlives an NCP reset. */
  readonly lasts?: Setting["lasts"];
  /** The field of the dataset that it sets. */
  readonly datasetField?: keyof Dataset;
  readonly get?: (daemon: Daemon) => Variant | Promise<Variant>;
  /** The value, if it is known without asking the NCP. */
  readonly peek?: (daemon: Daemon) => Variant | undefined;
  readonly set?: Change;
  readonly insert?: Change;
  readonly remove?: Change;
  /**
   * Takes a value from the configuration, before the NCP is there, and calls `onRefusal` if the NCP will not have it.
   * Other rows are `set` once it is there.
   */
  readonly configure?: (daemon: Daemon, input: Variant, onRefusal?: Setting["onRefusal"]) => void;
  /** Throws if the value is malformed, without asking the NCP. */
  readonly check?: (input: Variant) => unknown;
  /** Reports values for the change signal. */
  readonly watch?: (daemon: Daemon, report: (value: Variant) => void) => Cancel;
  /** Each report is an event, even one that repeats the last. */
  readonly isStream?: boolean;
}

/** A value of the NCP's that can only be read. */
export function reading<T>(name: string, property: Readable<T>, view: View<T>, doc: string): Row {
  const { secret, needs } = property;
  return {
    name,
    doc,
    secret,
    needs,
    signature: view.signature,
    get: async ({ ncp }) => variantOf(view, await ncp.read(property)),
  };
}

/** A write to the NCP that is not replayed after a reset. */
export function action<T>(
  name: string,
  property: Writable<T>,
  type: Pick<Type<T>, "signature" | "parse">,
  doc: string,
): Row {
  const set: Change = ({ ncp }, input) => {
    const value = type.parse(input);
    return ncp.run((session) => setChecked(session, property, value));
  };
  return { name, doc, needs: property.needs, signature: type.signature, set, check: (input) => type.parse(input) };
}

/** A value that is read from and written to the NCP, but is not stored or restored after a reset. */
export function live<T>(name: string, property: Readable<T> & Writable<T>, type: Type<T>, doc: string): Row {
  return { ...action(name, property, type, doc), ...reading(name, property, type, doc) };
}

/** A setting that is part of the wanted state. */
export function setting<T>(
  name: string,
  property: Readable<T> & Writable<T>,
  type: Type<T>,
  lasts: Setting["lasts"],
  doc: string,
): Row {
  return {
    ...reading(name, property, type, doc),
    lasts,
    set: ({ ncp }, input) => setAndKeep(ncp, property, type.parse(input), lasts),
    configure({ ncp: { store } }, input, onRefusal) {
      // It goes last, so that at start-up the configuration wins over a stored value.
      const { settings } = store.wanted;
      store.update({ settings: [...settings, { ...settingOf(property, type.parse(input), "process"), onRefusal }] });
    },
  };
}

export function watching<T>(property: Readable<T>, view: View<T>): Row["watch"] {
  return ({ ncp }, report) => ncp.client.observe(property, (value) => report(variantOf(view, value)));
}

/** Signals each new value that the NCP reports, and answers from the last one while the NCP is away. */
export function followed<T>(row: Row, property: Readable<T>, view: View<T>): Row {
  const peek = ({ ncp }: Daemon): Variant | undefined => {
    const value = ncp.client.latest(property);
    return value === undefined ? undefined : variantOf(view, value);
  };
  return {
    ...row,
    peek,
    get: async (daemon) =>
      (daemon.ncp.supervisor.session ? undefined : peek(daemon)) ?? variantOf(view, await daemon.ncp.read(property)),
    watch: watching(property, view),
  };
}

/** Signals a row that follows from the NCP's state. */
export function withState(row: Row): Row {
  return {
    ...row,
    watch: (daemon, report) =>
      daemon.ncp.changed.on(() => {
        const value = row.peek?.(daemon);
        if (value) report(value);
      }),
  };
}

/** A read-only value that the daemon has without asking the NCP. */
export function known<T>(name: string, view: View<T>, read: (daemon: Daemon) => T, doc: string): Row {
  const get = (daemon: Daemon): Variant => variantOf(view, read(daemon));
  return { name, doc, signature: view.signature, get, peek: get };
}

/** A field of one of the daemon's parts. `after` runs when a user has changed it. */
export function option<Key extends string, T>(
  name: string,
  owner: (daemon: Daemon) => Record<Key, T>,
  key: Key,
  type: Type<T>,
  doc: string,
  after?: (daemon: Daemon) => unknown,
): Row {
  const configure = (daemon: Daemon, input: Variant): void => {
    owner(daemon)[key] = type.parse(input);
  };
  return {
    ...known(name, type, (daemon) => owner(daemon)[key], doc),
    lasts: "process",
    configure,
    async set(daemon, input) {
      configure(daemon, input);
      await after?.(daemon);
    },
  };
}

/** A row and its twin under `:AsValMap`. */

export function readingBoth<T>(
  name: string,
  property: Readable<T>,
  asText: View<T>,
  asMaps: View<T>,
  doc: string,
): Row[] {
  return [
    reading(name, property, asText, doc),
    { ...reading(`${name}:AsValMap`, property, asMaps, "The same, as dictionaries."), unlisted: true },
  ];
}

/** A name that wpantund defines, and that no Spinel firmware can serve or that is unsafe to. */
export function unsupported(name: string, reason: string): Row {
  const refuse = (): never => {
    throw new WpanError("NotSupported", `not supported: ${reason}`);
  };
  return { name, doc: `Not supported: ${reason}.`, signature: "", unlisted: true, get: refuse, set: refuse };
}
