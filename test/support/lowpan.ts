import type { Host } from "../../scripts/lab/host.js";
import type { LowpanIdentity, LowpanRole, LowpanState, WpanError } from "../../src/api/index.js";
import { KEY } from "./mesh.js";

/** `NETWORK`, as the library takes it. */
export const IDENTITY = {
  networkName: "test-net",
  channel: 15,
  panId: 0x1234,
  extendedPanId: Buffer.from("1122334455667788", "hex"),
};
export const PARAMS = { ...IDENTITY, networkKey: Buffer.from(KEY, "hex") };
export const WAIT = { wait: true };

/** Collects what a host's callbacks report. */
export async function callbacksOf({ wpan }: Host) {
  const states: LowpanState[] = [];
  const roles: LowpanRole[] = [];
  const identities: (LowpanIdentity | undefined)[] = [];
  const errors: WpanError[] = [];
  const unregister = await wpan.lowpan.registerCallback({
    onStateChanged: (state) => states.push(state),
    onRoleChanged: (role) => roles.push(role),
    onIdentityChanged: (identity) => identities.push(identity),
    onProvisionException: (error) => errors.push(error),
  });
  return { states, roles, identities, errors, unregister };
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
