import type { Ncp } from "./ncp.js";
import { decode } from "../../radio/spinel/codec.js";
import type { Writable } from "../../radio/spinel/property.js";

/** What the user has set a property to, if anything. */
export function wantedValue<T>({ store }: Ncp, { id, codec }: Writable<T>): T | undefined {
  const setting = store.wanted.settings.findLast(({ property }) => property === id);
  return setting && decode(codec, setting.value);
}
