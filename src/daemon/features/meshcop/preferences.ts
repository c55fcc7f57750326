import { bytes, flag, listOf, optional, record, text } from "../../../base/check.js";
import { parseHex } from "../../../base/parse.js";
import type { Format } from "../../ncp/state-file.js";
import { AGENT_ID_LENGTH, checkTxtEntries, type TxtEntry } from "./txt-entries.js";

export interface VendorPreferences {
  txtEntries: TxtEntry[];
}

const entryList = listOf(record<TxtEntry>({ key: text, value: bytes }));

export const VENDOR_FORMAT: Format<VendorPreferences> = {
  version: 1,
  initial: { txtEntries: [] },
  check: record<VendorPreferences>({ txtEntries: (value) => checkTxtEntries(entryList(value)) }),
};

export interface AgentPreferences {
  /** Missing until it is first needed. */
  id?: Buffer;
  isEnabled: boolean;
  allowsEphemeralKeys: boolean;
}

export const AGENT_FORMAT: Format<AgentPreferences> = {
  version: 1,
  initial: { isEnabled: true, allowsEphemeralKeys: true },
  check: record<AgentPreferences>({
    id: optional((value) => parseHex(text(value), AGENT_ID_LENGTH)),
    isEnabled: flag,
    allowsEphemeralKeys: flag,
  }),
};
