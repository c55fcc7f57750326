import { hexNumber } from "../../../base/text.js";
import type { PageNode, Status } from "../protocol.js";

export const ROLE_NAMES: Record<PageNode["role"] | Status["role"], string> = {
  leader: "Leader",
  router: "Router",
  "end-device": "End device",
  "sleepy-end-device": "Sleepy device",
  detached: "Not attached",
};

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The daemon's messages are clauses. */
export function sentence(text: string): string {
  return capitalized(text).replace(/(?<![.!?])$/, ".");
}

/** An RLOC16 or a PAN ID. */
export function hex16(value: number): string {
  return `0x${hexNumber(value, 4)}`;
}

export function nameOf({ name, rloc16 }: PageNode): string {
  return name ?? hex16(rloc16);
}

export function dBm(rssi: number): string {
  return `${String(rssi).replace("-", "−")} dBm`;
}

export function minutesAndSeconds(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
