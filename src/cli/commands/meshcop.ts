import type { VendorTxtEntry } from "../../api/index.js";
import { invalid, naming } from "../../base/errors.js";
import { parseHex } from "../../base/parse.js";
import { hex, printable, quoted } from "../../base/text.js";
import { action, define, type Family, type Run } from "../command.js";
import { isReadable } from "../render/values.js";

function parseEntry(word: string): VendorTxtEntry {
  const [, key, inHex, value] = /^([^=]*?)(:hex)?=(.*)$/is.exec(word) ?? [];
  if (key === undefined || value === undefined) throw invalid(`${quoted(word)} is neither KEY=TEXT nor KEY:hex=BYTES`);
  return { key, value: inHex ? naming(quoted(key), () => parseHex(value)) : Buffer.from(value) };
}

/** In the form that `set` takes. */
function renderEntry({ key, value }: VendorTxtEntry): string {
  return printable(isReadable(value) ? `${key}=${value.toString()}` : `${key}:hex=${hex(value)}`);
}

async function show(run: Run<object>): Promise<VendorTxtEntry[]> {
  const entries = await run.wpan.meshcop.getTxtEntries(run);
  for (const entry of entries) run.out.say(renderEntry(entry));
  return entries;
}

export const meshcopCommands: Family = (program, session) => {
  const meshcop = define(program, ["meshcop"], "show or set the vendor's TXT entries for the border agent");
  define(meshcop, ["show"], "show them").action(action(session, show));
  define(meshcop, ["set"], "replace them all")
    .argument("<entries...>", "up to 32, such as vn=Acme or vo:hex=18b430")
    .action(action(session, (run, words: string[]) => run.wpan.meshcop.updateTxtEntries(words.map(parseEntry), run)));
  define(meshcop, ["clear"], "remove them all").action(
    action(session, (run) => run.wpan.meshcop.updateTxtEntries([], run)),
  );
  meshcop.action(action(session, show));
};
