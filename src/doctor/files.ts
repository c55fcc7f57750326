// The doctor reads what it can. A file that is missing, or closed to this user, tells it nothing.
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { attempt } from "../base/errors.js";

export const contentOf = (path: string): string => attempt(() => readFileSync(path, "utf8").trim()) ?? "";
export const namesIn = (directory: string): string[] => attempt(() => readdirSync(directory)) ?? [];
export const targetOf = (path: string): string | undefined => attempt(() => realpathSync(path));
