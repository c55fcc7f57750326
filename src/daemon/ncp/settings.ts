// NCP settings that are part of the wanted state.
import { hasCode, isRefusal, toWpanError } from "../../base/errors.js";
import { decode } from "../../radio/spinel/codec.js";
import { Command } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import { type List, propertyName, type Writable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import { restoreChecked, setChecked } from "./checked-write.js";
import type { Ncp } from "./ncp.js";
import { type Setting, type Wanted, withoutSetting, withSetting } from "./wanted.js";

export function settingOf<T>(property: Writable<T>, value: NoInfer<T>, lasts: Setting["lasts"]): Setting {
  return { property: property.id, value: property.codec.write(value), lasts };
}

export function applySetting(session: Session, { property, value, key }: Setting): Promise<unknown> {
  return session.request({ command: key ? Command.insert : Command.set, property, value });
}

/** Only the last value of a property is written, since the firmware would let an earlier channel mask narrow it. */
export async function restoreSettings(ncp: Ncp, session: Session): Promise<void> {
  const { settings } = ncp.store.wanted;
  for (const setting of settings) {
    const { property, value, key, onRefusal } = setting;
    if (!key && settings.findLast((other) => other.property === property) !== setting) continue;
    try {
      await (key ? applySetting(session, setting) : restoreChecked(session, property, value));
    } catch (thrown) {
      if (!isRefusal(thrown) && !hasCode(thrown, "InvalidArgument")) throw thrown;
      const error = toWpanError(thrown);
      if (onRefusal) onRefusal(error);
      else ncp.log.warn(`cannot restore ${propertyName(property)}: ${error.message}`);
    }
  }
}

const MAC_FILTERS = [P.allowlist, P.allowlistEnabled, P.denylist, P.denylistEnabled, P.fixedRssi].map(({ id }) => id);

/** wpantund's scripts clear the filters with `reset`. A reset that nobody asked for must not open them. */
export function forgetMacFilters({ store }: Ncp): void {
  store.update({ settings: store.wanted.settings.filter(({ property }) => !MAC_FILTERS.includes(property)) });
}

/** Stores a change and then makes it, so that a full disk leaves the NCP as it was. A refusal takes it back. */
export async function storeAndApply(ncp: Ncp, change: Partial<Wanted>, apply: () => Promise<unknown>): Promise<void> {
  const before = ncp.store.wanted;
  ncp.store.update(change);
  const stored = ncp.store.wanted;
  try {
    await apply();
  } catch (error) {
    // A field that has changed again since, as by a leave, stays as it is.
    const untouched = (Object.keys(change) as (keyof Wanted)[]).filter(
      (name) => ncp.store.wanted[name] === stored[name],
    );
    ncp.store.update(Object.fromEntries(untouched.map((name) => [name, before[name]])));
    throw error;
  }
}

/**
 * Resets the NCP if a write gets no reply. The NCP may then hold a value that the caller was told had failed, and the
 * recovery cannot undo it, since only the firmware knows the default that it replaced.
 */
export async function resetIfUnanswered(ncp: Ncp, session: Session, write: Promise<unknown>): Promise<void> {
  try {
    await write;
  } catch (error) {
    // After a reset too, since the write may have crossed the announcement on the line.
    if (session.signal.aborted) ncp.supervisor.reset(toWpanError(error));
    throw error;
  }
}

function keep(ncp: Ncp, session: Session, setting: Setting, write: () => Promise<unknown>): Promise<void> {
  const { settings } = ncp.store.wanted;
  const { property, key } = setting;
  const replacesOurs = settings.some((old) => old.property === property && (!key || old.key?.equals(key)));
  return storeAndApply(ncp, { settings: withSetting(settings, setting) }, () =>
    replacesOurs ? write() : resetIfUnanswered(ncp, session, write()),
  );
}

/** Like `setAndKeep`, for a caller that is already inside `ncp.run`. */
export function keepChecked<T>(
  ncp: Ncp,
  session: Session,
  property: Writable<T>,
  value: NoInfer<T>,
  lasts: Setting["lasts"],
): Promise<void> {
  const setting = settingOf(property, value, lasts);
  // The preferred router ID cannot be read back, or set while Thread runs. Setting the stored value again succeeds.
  const isKept = (old: Setting): boolean => old.property === setting.property && old.value.equals(setting.value);
  if (property.id === P.preferredRouterId.id && ncp.isRunning && ncp.store.wanted.settings.some(isKept))
    return Promise.resolve();
  return keep(ncp, session, setting, () => setChecked(session, property, value));
}

export function setAndKeep<T>(
  ncp: Ncp,
  property: Writable<T>,
  value: NoInfer<T>,
  lasts: Setting["lasts"],
): Promise<void> {
  return ncp.run((session) => keepChecked(ncp, session, property, value, lasts));
}

export function insertAndKeep<T, Item, Key>(ncp: Ncp, list: List<T, Item, Key>, key: Key, item: Item): Promise<void> {
  return ncp.run((session) => {
    const setting: Setting = {
      property: list.id,
      key: list.key.write(key),
      value: list.item.write(item),
      lasts: "network",
    };
    return keep(ncp, session, setting, () => session.insert(list, item));
  });
}

export function removeAndForget<T, Item, Key>(ncp: Ncp, list: List<T, Item, Key>, key: Key): Promise<void> {
  return ncp.run((session) => {
    const settings = withoutSetting(ncp.store.wanted.settings, list.id, list.key.write(key));
    return storeAndApply(ncp, { settings }, () => session.remove(list, key));
  });
}

/** What the user has set a property to, if anything. */
export function wantedValue<T>({ store }: Ncp, { id, codec }: Writable<T>): T | undefined {
  const setting = store.wanted.settings.findLast(({ property }) => property === id);
  return setting && decode(codec, setting.value);
}
