// A border agent that gets as far as the cookie of DTLS, and an SRP server that shows in Network Data and takes no updates.
import { randomBytes } from "node:crypto";
import { addressBytes } from "../../../thread/ipv6.js";
import { isSrpService, SrpService } from "../../../thread/network-data.js";
import { THREAD_ENTERPRISE } from "../../../thread/network.js";
import type { ValueOf } from "../../spinel/codec.js";
import { Capability } from "../../spinel/constants.js";
import { DiscoveryP } from "../../spinel/discovery-properties.js";
import { Command } from "../../spinel/frame.js";
import { P } from "../../spinel/properties.js";
import type { SimulatedNcp } from "../ncp.js";

const AGENT_PORT = 49153;
const FIRST_SRP_PORT = 53536;
/** A handshake record of DTLS, up to the type and sequence number of a first ClientHello (RFC 6347 section 4.3). */
const FIRST_HELLO = /^16fe.{22}01.{6}0000/;
const VERIFY_REQUEST = Buffer.from("16fefd00000000000000000013030000070000000000000007feff04c00c1e00", "hex");

function simulateBorderAgent(ncp: SimulatedNcp): void {
  const { mesh, registers } = ncp;
  /** The firmware's changes at some resets. */
  let id = Buffer.alloc(0);
  const state = (): ValueOf<typeof DiscoveryP.borderAgent.codec> => {
    const entries = {
      id,
      rv: "1",
      nn: registers.get(P.networkName),
      xp: registers.get(P.extendedPanId),
      tv: "1.4.0",
      xa: mesh.eui64,
    };
    const txt = Object.entries(entries).flatMap(([key, value]) => {
      const entry = [...Buffer.from(`${key}=`), ...Buffer.from(value)];
      return [entry.length, ...entry];
    });
    return { isActive: mesh.isAttached, port: mesh.isAttached ? AGENT_PORT : 0, txt: Buffer.from(txt) };
  };

  mesh.changed.on(() => registers.announce(DiscoveryP.borderAgent, state()));
  ncp.resets.on(() => {
    id = randomBytes(16);
    registers.set(P.capabilities, [...registers.get(P.capabilities), Capability.THREAD_UDP_FORWARD]);
    registers.set(DiscoveryP.borderAgent, state());
  });
  ncp.onSet(P.forwardedUdp, (datagram) => {
    const ports = [state().port, registers.get(DiscoveryP.ephemeralKey).port];
    if (ports.includes(datagram.ncpPort) && FIRST_HELLO.test(datagram.payload.toString("hex")))
      ncp.notify(Command.is, P.forwardedUdp, { ...datagram, payload: VERIFY_REQUEST });
    return undefined;
  });
}

function simulateSrpServer(ncp: SimulatedNcp): void {
  const { mesh, registers } = ncp;
  let isEnabled = false;
  let starts = 0;

  const update = (): void => {
    const services = registers.get(P.services);
    const isServing = isEnabled && mesh.isAttached;
    if (isServing === services.some(isSrpService)) return;
    const serverData = Buffer.concat([addressBytes(registers.get(P.meshLocalAddress)), Buffer.alloc(2)]);
    if (isServing) serverData.writeUInt16BE(FIRST_SRP_PORT + (starts++ % 16), 16);
    const entry = {
      enterprise: THREAD_ENTERPRISE,
      serviceData: Buffer.of(SrpService.unicast),
      stable: true,
      serverData,
    };
    registers.set(P.services, isServing ? [...services, entry] : services.filter((other) => !isSrpService(other)));
    mesh.publish();
  };

  mesh.changed.on(update);
  ncp.beforeReset.on(() => (isEnabled = false));
  for (const property of [DiscoveryP.srpServerEnabled, DiscoveryP.srpServerFollowsRouting]) {
    ncp.onSet(property, (value) => {
      isEnabled = value;
      update();
      return undefined;
    });
  }
  ncp.onSet(DiscoveryP.dnssdReady, () => undefined);
}

export function simulateMdns(ncp: SimulatedNcp): void {
  simulateBorderAgent(ncp);
  simulateSrpServer(ncp);
}
