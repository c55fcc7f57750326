export type Figures = Record<string, number>;

export function quantile(values: number[], share: number): number {
  return values.toSorted((left, right) => left - right)[Math.floor(share * (values.length - 1))] ?? NaN;
}

export async function elapsedMs(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs the work so many times, one after another. */
export async function repeat<T>(times: number, work: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < times) results.push(await work());
  return results;
}

export function renderTable(columns: Record<string, Figures>): string {
  const rows = [...new Set(Object.values(columns).flatMap((figures) => Object.keys(figures)))];
  const width = Math.max(...rows.map((row) => row.length));
  const line = (label: string, cells: string[]): string =>
    label.padEnd(width) + cells.map((cell) => cell.padStart(12)).join("");
  const cellsOf = (row: string): string[] => Object.values(columns).map((figures) => figures[row]?.toFixed(1) ?? "");
  return [line("", Object.keys(columns)), ...rows.map((row) => line(row, cellsOf(row)))].join("\n");
}
