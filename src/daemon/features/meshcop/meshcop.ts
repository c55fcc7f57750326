import { bytes, listOf, record, text } from "../../../base/check.js";
import type { Topic } from "../../../base/topic.js";
import type { Core } from "../../core.js";
import type { Format, StateFile } from "../../ncp/state-file.js";
import { checkTxtEntries, type TxtEntry } from "./txt-entries.js";

interface Preferences {
  txtEntries: TxtEntry[];
}

const entryList = listOf(record<TxtEntry>({ key: text, value: bytes }));
const FORMAT: Format<Preferences> = {
  version: 1,
  initial: { txtEntries: [] },
  check: record<Preferences>({ txtEntries: (value) => checkTxtEntries(entryList(value)) }),
};

/** The vendor's entries for the border agent's DNS-SD record. */
export class Meshcop {
  readonly #file: StateFile<Preferences>;

  constructor({ ncp }: Core) {
    this.#file = ncp.store.preferences("meshcop", FORMAT);
  }

  get txtEntries(): readonly TxtEntry[] {
    return this.#file.value.txtEntries;
  }

  get changed(): Topic {
    return this.#file.changed;
  }

  /** Replaces all earlier entries. */
  updateTxtEntries(entries: TxtEntry[]): void {
    this.#file.update({ txtEntries: checkTxtEntries(entries) });
  }
}
