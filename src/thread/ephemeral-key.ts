// Credential sharing of Thread 1.4: a one-time key (ePSKc) with which a phone or a hub fetches the dataset.
import { randomInt } from "node:crypto";

/** In the order of otBorderAgentEphemeralKeyState. `accepted` means that the peer has become the commissioner. */
export const EPHEMERAL_KEY_STATES = ["disabled", "stopped", "started", "connected", "accepted"] as const;
export type EphemeralKeyState = (typeof EPHEMERAL_KEY_STATES)[number];

export const DEFAULT_KEY_LIFETIME_MS = 120_000;
export const MAX_KEY_LIFETIME_MS = 600_000;

export interface EphemeralKeyOptions {
  /** At most ten minutes. Two minutes if it is 0 or missing. */
  lifetimeMs?: number;
  /** The UDP port on the LAN. The kernel chooses if it is 0 or missing. */
  port?: number;
}

export interface IssuedEphemeralKey {
  /** Nine digits. Whoever has them can read the network key. */
  key: string;
  port: number;
  lifetimeMs: number;
}

/** The numbers are 0 while there is no key. */
export interface EphemeralKeyStatus {
  state: EphemeralKeyState;
  port: number;
  remainingMs: number;
}

/** Verhoeff's permutation, which is applied to a digit once for each place that it stands from the right. */
const PERMUTATION = "1576283094";

/** Multiplies in the dihedral group D5, where 0 to 4 are the rotations and 5 to 9 the reflections. */
function compose(left: number, right: number): number {
  const rotation = (left < 5 ? left + right : left - right + 10) % 5;
  return left < 5 === right < 5 ? rotation : rotation + 5;
}

export function verhoeffDigit(digits: string): number {
  let product = 0;
  for (let place = 1; place <= digits.length; place++) {
    let digit = Number(digits.at(-place));
    for (let turn = 0; turn < place; turn++) digit = Number(PERMUTATION[digit]);
    product = compose(product, digit);
  }
  return product < 5 ? (5 - product) % 5 : product;
}

/** A Thread Administration Passcode: eight random digits and their check digit. */
export function newPasscode(): string {
  const digits = String(randomInt(1e8)).padStart(8, "0");
  return `${digits}${verhoeffDigit(digits)}`;
}
