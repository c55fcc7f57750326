// Why a service is waiting or off, where several services give the same reason.
import { errnoOf, hasCode, WpanError } from "../../base/errors.js";

export const NOT_ATTACHED = "this node is not attached to a Thread network";

export function builtWithout(options: string): string {
  return `the firmware was built without ${options}`;
}

/** Names the build options when the firmware lacks a property. */
export async function withFirmwareOption<T>(options: string, request: Promise<T>): Promise<T> {
  try {
    return await request;
  } catch (error) {
    if (!hasCode(error, "NotSupported")) throw error;
    throw new WpanError("NotSupported", builtWithout(options));
  }
}

export function openRaw<T>(open: () => T): T {
  try {
    return open();
  } catch (error) {
    if (errnoOf(error) !== "EPERM") throw error;
    throw new WpanError("AccessDenied", "no right to open a raw socket; run as root, or with CAP_NET_RAW");
  }
}
