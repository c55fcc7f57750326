import { join } from "node:path";
import { systemClock } from "../../base/clock.js";
import { commandTransport } from "../../radio/link/command.js";
import type { Transport } from "../../radio/link/connection.js";
import type { Endpoint } from "../../radio/link/endpoint.js";
import { inheritedTransport } from "../../radio/link/inherited.js";
import { serialTransport } from "../../radio/link/serial.js";
import { tcpTransport } from "../../radio/link/tcp.js";

/** Simulated NCPs that share a directory hear each other. */
function simulatedTransport(directory: string, interfaceName: string, isBorderRouter: boolean): Transport {
  return {
    description: "the simulated NCP",
    advice: "this is a fault in wpand; please report it",
    async connect(receiver) {
      const [{ SimulatedNcp }, { DirectoryMedium }, { addBorderRouting }] = await Promise.all([
        import("../../radio/sim/ncp.js"),
        import("../../radio/sim/directory-medium.js"),
        import("../../radio/sim/border/border.js"),
      ]);
      const medium = await DirectoryMedium.open(directory, interfaceName);
      // A real line never answers inside the write.
      const ncp = new SimulatedNcp(interfaceName, medium, systemClock, (bytes) =>
        setImmediate(() => receiver.data(bytes, bytes.length)),
      );
      if (isBorderRouter) addBorderRouting(ncp);
      return {
        write: (bytes, length) => ncp.receive(bytes.subarray(0, length)),
        close() {
          ncp.close();
          medium.close();
        },
      };
    },
  };
}

export function transportFor(
  endpoint: Endpoint,
  stateDirectory: string,
  name: string,
  isBorderRouter: boolean,
): Transport {
  switch (endpoint.kind) {
    case "serial":
      return serialTransport(endpoint);
    case "command":
      return commandTransport(endpoint.command, endpoint.terminal);
    case "tcp":
      return tcpTransport(endpoint.host, endpoint.port);
    case "descriptor":
      return inheritedTransport(endpoint.fd);
    case "sim":
      return simulatedTransport(endpoint.medium || join(stateDirectory, "sim"), name, isBorderRouter);
  }
}
