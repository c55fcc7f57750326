// What the kernel has counted for a process, with all its threads and children.
import { readdirSync, readFileSync } from "node:fs";

function tasksOf(pid: number): string[] {
  return readdirSync(`/proc/${pid}/task`).map((task) => `/proc/${pid}/task/${task}`);
}

function numbersIn(path: string): number[] {
  return readFileSync(path, "utf8").split(/\s+/).filter(Boolean).map(Number);
}

function familyOf(pid: number): number[] {
  return [pid, ...tasksOf(pid).flatMap((task) => numbersIn(`${task}/children`).flatMap(familyOf))];
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function scheduled(pid: number, column: number): number {
  return sum(
    familyOf(pid)
      .flatMap(tasksOf)
      .map((task) => numbersIn(`${task}/schedstat`)[column] ?? NaN),
  );
}

export function cpuMicroseconds(pid: number): number {
  return scheduled(pid, 0) / 1000;
}

export function wakeUps(pid: number): number {
  return scheduled(pid, 2);
}

/** `Pss` counts a page that several processes share only once in all. */
export function memoryMiB(pid: number, kind: "Rss" | "Pss" = "Rss"): number {
  const pattern = new RegExp(`^${kind}: +(\\d+)`, "m");
  const kibOf = (each: number): number => Number(pattern.exec(readFileSync(`/proc/${each}/smaps_rollup`, "utf8"))?.[1]);
  return sum(familyOf(pid).map(kibOf)) / 1024;
}
