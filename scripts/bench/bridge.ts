// The limit for any daemon in Node.js: packets between a TUN and a line, with no state, no window and no bus.
import { writeSync } from "node:fs";
import { openDevice, watchDescriptor } from "../../src/linux/descriptor.js";
import { openTun } from "../../src/linux/tun.js";
import { HdlcDecoder } from "../../src/radio/hdlc/decoder.js";
import { HdlcEncoder } from "../../src/radio/hdlc/encoder.js";
import { descriptorConnection } from "../../src/radio/link/connection.js";
import { Command, HEADER_FLAG, MAX_REQUEST_LENGTH } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { PACKET_OFFSET } from "../../src/radio/spinel/window.js";
import { IPV6_MTU } from "../../src/thread/ipv6.js";

/** Runs until the process is ended. */
export function runBridge(port: string, interfaceName: string): Promise<never> {
  const tun = openTun(interfaceName);
  const toHost = (frame: Buffer): void => {
    if (frame[2] === P.packets.id) writeSync(tun, frame, PACKET_OFFSET, frame.readUInt16LE(3));
  };
  const decoder = new HdlcDecoder(toHost, () => undefined);
  const line = descriptorConnection(openDevice(port), {
    data: (bytes, length) => decoder.push(bytes, length),
    hangUp: () => undefined,
  });
  const [packet, encoder] = [Buffer.alloc(IPV6_MTU), new HdlcEncoder(MAX_REQUEST_LENGTH)];
  const header = Buffer.of(HEADER_FLAG | 1, Command.set, P.packets.id, 0, 0);
  watchDescriptor(tun, packet, (length) => {
    header.writeUInt16LE(length, 3);
    encoder.begin();
    encoder.append(header, PACKET_OFFSET);
    encoder.append(packet, length);
    encoder.end();
    line.write(encoder.bytes, encoder.length);
    return true;
  });
  console.log("bridging");
  return new Promise(() => undefined);
}
