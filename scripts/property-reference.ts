// The text of docs/properties.md.
import { ALIASES } from "../src/daemon/properties/aliases.js";
import type { Row } from "../src/daemon/properties/row.js";
import { AREAS } from "../src/daemon/properties/table.js";

const INTRODUCTION = `# Properties

These are the names for \`wpanctl get\`, \`set\`, \`insert\` and \`remove\`, for the config file, and for \`PropGet\` and its
siblings on D-Bus. Letter case does not matter. [Values](values.md) has the spellings.

**Type** is the D-Bus signature. **Use** lists the operations, and:

- _signal_: \`PropChanged\` announces its changes.
- _secret_: only a privileged caller may read it.
- _kept_: a value that was set [outlives an NCP reset](recovery.md).

A property that needs a capability answers "not supported" on firmware without it.
`;

/** All of a row but its name. */
function cells(row: Row): string {
  const { get, set, insert, remove, watch: signal, secret, lasts: kept } = row;
  const uses = Object.entries({ get, set, insert, remove, signal, secret, kept }).filter(([, has]) => has);
  const aliases = Object.keys(ALIASES).filter((alias) => ALIASES[alias] === row.name);
  const notes = [
    row.doc,
    row.needs && `Needs \`${row.needs}\`.`,
    aliases.length > 0 && `Also ${aliases.map((alias) => `\`${alias}\``).join(", ")}.`,
  ];
  const type = row.signature && `\`${row.signature}\``;
  return `${type} | ${uses.map(([use]) => use).join(", ")} | ${notes.filter(Boolean).join(" ")}`;
}

/** Neighbours that differ only in their names share a line. */
function table(rows: readonly Row[]): string {
  const lines: { names: string[]; rest: string }[] = [];
  for (const row of rows) {
    const [last, rest] = [lines.at(-1), cells(row)];
    if (last?.rest === rest) last.names.push(`\`${row.name}\``);
    else lines.push({ names: [`\`${row.name}\``], rest });
  }
  const body = lines.map(({ names, rest }) => `| ${names.join(", ")} | ${rest} |\n`).join("");
  return `| Name | Type | Use | Meaning |\n|---|---|---|---|\n${body}`;
}

export function propertyReference(): string {
  const sections = Object.entries(AREAS).map(([area, rows]) => `\n## ${area}\n\n${table(rows)}`);
  return INTRODUCTION + sections.join("");
}
