// A client of io.openthread.BorderRouter, and the statistics that the simulated NCP lacks.
import type { Host } from "../../scripts/lab/host.js";
import type { Bus } from "../../src/dbus/bus.js";
import type { Dictionary } from "../../src/dbus/describe.js";
import { Message, MessageType, Variant } from "../../src/dbus/message.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { P } from "../../src/radio/spinel/properties.js";

export const OTBR_INTERFACE = "io.openthread.BorderRouter";
const PROPERTIES = "org.freedesktop.DBus.Properties";

/** A failure is thrown as the error's last name, a colon and its message. */
export function otbrClient(bus: Bus, { name }: Host) {
  const target = { destination: `${OTBR_INTERFACE}.${name}`, path: `/io/openthread/BorderRouter/${name}` };
  const send = async (interfaceName: string, member: string, signature: string, body: unknown[]) => {
    const reply = await bus.exchange(new Message({ ...target, interface: interfaceName, member, signature, body }));
    if (reply.type !== MessageType.ERROR) return reply.body[0];
    throw new Error(`${reply.errorName.replace("io.openthread.Error.", "")}: ${String(reply.body[0])}`);
  };
  return {
    call: (member: string, signature = "", ...body: unknown[]) => send(OTBR_INTERFACE, member, signature, body),
    get: async (property: string) =>
      ((await send(PROPERTIES, "Get", "ss", [OTBR_INTERFACE, property])) as Variant).value,
    set: (property: string, signature: string, value: unknown) =>
      send(PROPERTIES, "Set", "ssv", [OTBR_INTERFACE, property, new Variant(signature, value)]),
    getAll: () => send(PROPERTIES, "GetAll", "s", [OTBR_INTERFACE]) as Promise<Dictionary>,
  };
}

export const countFrom = (first: number, length: number) => Array.from({ length }, (_, index) => first + index);

/** Every counter has a value of its own, so that one in the wrong place shows. The CLI's text has firmware's form. */
export function addStatistics({ registers, resets, cli }: SimulatedNcp) {
  const powerOn = () => {
    registers
      .set(P.capabilities, [...registers.get(P.capabilities), Capability.COUNTERS, Capability.RADIO_COEX])
      .set(P.rssi, -90)
      .set(P.stableLeaderNetworkData, Buffer.of())
      .set(P.macCounters, { tx: countFrom(1, 17), rx: countFrom(101, 17) })
      .set(P.ipCounters, { tx: [1, 3], rx: [2, 4] })
      .set(P.coexMetrics, { grantGlitches: 1, tx: countFrom(2, 8), rx: countFrom(10, 9), stopped: true });
  };
  resets.on(powerOn);
  powerOn();
  const ways = ["Inbound Unicast", "Inbound Multicast", "Outbound Unicast", "Outbound Multicast"];
  const messages = ["RA Rx", "RA TxSuccess", "RA TxFailed", "RS Rx", "RS TxSuccess", "RS TxFailed"];
  const answers: Record<string, string[]> = {
    "uptime ms": ["4294967297"],
    "br multiail": ["not detected"],
    "counters br": [
      ...ways.map((way, index) => `${way}: Packets ${2 * index + 1} Bytes ${2 * index + 2}`),
      ...messages.map((name, index) => `${name}: ${9 + index}`),
    ],
    "srp server state": ["running"],
    "srp server port": ["53536"],
    "srp server addrmode": ["unicast"],
  };
  for (const name of ["uptime", "br", "counters", "srp"])
    cli.commands.set(name, (args) => answers[[name, ...args].join(" ")]);
}
