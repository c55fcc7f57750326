/** Labels and their values, in two columns. A row without a value is left out. */
export function labelled(rows: readonly (readonly [label: string, value: string | undefined])[]): string {
  const shown = rows.flatMap(([label, value]) => (value === undefined ? [] : [[`${label}:`, value] as const]));
  const width = Math.max(...shown.map(([label]) => label.length));
  return shown.map(([label, value]) => `${label.padEnd(width)} ${value}`).join("\n");
}
