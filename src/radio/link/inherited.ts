import { causeOf, WpanError } from "../../base/errors.js";
import { duplicateNonBlocking } from "../../linux/descriptor.js";
import { descriptorConnection, type Transport } from "./connection.js";

/** An NCP on a descriptor that the daemon's parent has opened. */
export function inheritedTransport(fd: number): Transport {
  const description = `descriptor ${fd}`;
  return {
    description,
    advice: "check that an NCP is at its other end",
    connect(receiver) {
      try {
        return Promise.resolve(descriptorConnection(duplicateNonBlocking(fd), receiver));
      } catch (error) {
        throw new WpanError("LinkDown", `cannot use ${description}: ${causeOf(error)}; open it before starting wpand`);
      }
    },
  };
}
