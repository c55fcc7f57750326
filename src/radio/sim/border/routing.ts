// Offers one prefix to the mesh and one to the LAN, whatever other routers do.
import { formatAddress, formatPrefix, type Prefix, prefixOf } from "../../../thread/ipv6.js";
import { encodeAdvertisement, NdType } from "../../../thread/neighbor-discovery.js";
import { PrefixFlag } from "../../../thread/network.js";
import { BorderP } from "../../spinel/border-properties.js";
import { Command } from "../../spinel/frame.js";
import { P } from "../../spinel/properties.js";
import { Status } from "../../spinel/status.js";
import type { SimulatedNcp } from "../ncp.js";

const LIFETIME_SECONDS = 1800;
const ROUTABLE = PrefixFlag.slaac | PrefixFlag.onMesh | PrefixFlag.preferred;

function uniqueLocal(id: Buffer): Prefix {
  return prefixOf(formatAddress(Buffer.of(0xfd, ...id.subarray(0, 7))), 64);
}

export function simulateRouting(ncp: SimulatedNcp): void {
  const { mesh, registers } = ncp;
  const offMeshRoutable = { ...uniqueLocal(mesh.eui64), stable: true, flags: ROUTABLE };
  const route = { ...prefixOf("fc00::", 7), stable: true, flags: 0 };
  let infra = { index: 0, isRunning: false };
  let isRouting = false;
  let advertised = "";

  const routes = (): Prefix[] => [
    ...new Map(registers.get(P.onMeshPrefixes).map((entry) => [formatPrefix(entry), entry])).values(),
  ];
  const advertise = (seconds: number): void => {
    advertised = routes().map(formatPrefix).join();
    const message = encodeAdvertisement({
      onLink: [{ ...uniqueLocal(registers.get(P.extendedPanId)), seconds: LIFETIME_SECONDS }],
      routes: routes().map((prefix) => ({ ...prefix, seconds })),
    });
    ncp.notify(Command.is, BorderP.infraToSend, { index: infra.index, destination: "ff02::1", message });
  };
  const update = (): void => {
    if (isRouting !== (infra.isRunning && mesh.isAttached)) {
      isRouting = !isRouting;
      if (!isRouting) advertise(0);
      advertised = "";
      mesh.prefixes = [
        ...mesh.prefixes.filter((own) => own !== offMeshRoutable),
        ...(isRouting ? [offMeshRoutable] : []),
      ];
      mesh.routes = [...mesh.routes.filter((own) => own !== route), ...(isRouting ? [route] : [])];
      mesh.publish();
    }
    if (isRouting && advertised !== routes().map(formatPrefix).join()) advertise(LIFETIME_SECONDS);
  };

  mesh.changed.on(update);
  ncp.beforeReset.on(() => {
    infra = { index: 0, isRunning: false };
    isRouting = false;
  });
  ncp.onSet(BorderP.infraState, (state) => {
    infra = state;
    update();
    return undefined;
  });
  ncp.onSet(BorderP.infraReceived, ({ index, message }) => {
    if (index !== infra.index) return Status.dropped;
    if (isRouting && message[0] === NdType.routerSolicitation) advertise(LIFETIME_SECONDS);
    return undefined;
  });
}
