import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import type { Property } from "../../src/radio/spinel/property.js";

const isProperty = (row: unknown): row is Property => row instanceof Object && "id" in row && "codec" in row;

const modules = await Promise.all(
  readdirSync("src/radio/spinel").map(
    (file) => import(resolve("src/radio/spinel", file)) as Promise<Record<string, unknown>>,
  ),
);

/** The rows of every table in src/radio/spinel, so that a new table is covered unasked. */
export const SPINEL_PROPERTIES = modules
  .flatMap((exports) => Object.values(exports))
  .flatMap((table): unknown[] => (table instanceof Object ? Object.values(table) : []))
  .filter(isProperty);
