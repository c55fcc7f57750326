import { naming } from "../base/errors.js";
import { parseInteger } from "../base/parse.js";

/** A number that its D-Bus type cannot hold never reaches the daemon's checks, and the encoder names no argument. */
export function upTo(max: number, name: string, value: number): number {
  return naming(name, () => parseInteger(String(value), 0, max));
}
