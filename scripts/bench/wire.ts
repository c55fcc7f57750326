// A serial line with the simulated NCP behind it. Datagrams to the echo port are returned here, so no radio is measured.
import { closeSync, readSync, symlinkSync, writeSync } from "node:fs";
import { systemClock } from "../../src/base/clock.js";
import { openPty } from "../../src/linux/pty.js";
import { HdlcDecoder, MAX_FRAME_LENGTH } from "../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { type Connection, descriptorConnection } from "../../src/radio/link/connection.js";
import { LocalMedium } from "../../src/radio/sim/medium.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { DEFAULT_PROFILE } from "../../src/radio/sim/profiles.js";
import { Command, HEADER_FLAG } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { PACKET_OFFSET } from "../../src/radio/spinel/window.js";
import { destinationPortOf } from "../../src/thread/datagram.js";
import { ADDRESS_LENGTH } from "../../src/thread/ipv6.js";
import { HEADER_LENGTH, SOURCE } from "../../src/thread/packet.js";

export const ECHO_PORT = 7;
/** A start bit, eight of data and a stop bit. */
export const BITS_IN_BYTE = 10;
const TICK_MS = 2;

function swapNeighbors(bytes: Buffer, at: number, length: number): void {
  const first = Buffer.from(bytes.subarray(at, at + length));
  bytes.copy(bytes, at, at + length, at + 2 * length);
  first.copy(bytes, at + length);
}

/** Reads no faster than the baud rate, so that the rest waits in the kernel, as it would before a UART. */
function pacedConnection(fd: number, baud: number, onData: (bytes: Buffer, length: number) => void): Connection {
  const received = Buffer.alloc(4096);
  const bytesInMs = baud / BITS_IN_BYTE / 1000;
  let busyUntil = performance.now();
  const timer = setInterval(() => {
    const room = Math.min(received.length, Math.floor((performance.now() - busyUntil) * bytesInMs));
    try {
      const length = readSync(fd, received, 0, room, null);
      busyUntil += length / bytesInMs;
      onData(received, length);
    } catch {
      busyUntil = performance.now();
    }
  }, TICK_MS);
  return {
    write: (bytes, length) => void writeSync(fd, bytes, 0, length),
    close() {
      clearInterval(timer);
      closeSync(fd);
    },
  };
}

export class Wire {
  readonly ncp: SimulatedNcp;
  readonly #line: Connection;
  readonly #slave: number;

  /** Without `baud` the line is as fast as the machine. */
  constructor(
    readonly path: string,
    baud?: number,
  ) {
    const pty = openPty();
    const decoder = new HdlcDecoder(
      (frame, length) => this.#receive(frame.subarray(0, length)),
      () => undefined,
    );
    const data = (bytes: Buffer, length: number): void => decoder.push(bytes, length);
    this.#slave = pty.slave;
    this.#line = baud
      ? pacedConnection(pty.master, baud, data)
      : descriptorConnection(pty.master, { data, hangUp: () => undefined });
    const output = (bytes: Buffer): void => void this.#line.write(bytes, bytes.length);
    // The tables of the largest mesh need more than the usual transmit buffer.
    const profile = { ...DEFAULT_PROFILE, maxFrameLength: MAX_FRAME_LENGTH };
    this.ncp = new SimulatedNcp(path, new LocalMedium(), systemClock, output, profile);
    symlinkSync(pty.path, path);
  }

  close(): void {
    this.ncp.close();
    this.#line.close();
    closeSync(this.#slave);
  }

  #receive(frame: Buffer): void {
    const isPacket = frame[1] === Command.set && frame[2] === P.packets.id;
    if (!isPacket || destinationPortOf(frame, PACKET_OFFSET, frame.length - PACKET_OFFSET) !== ECHO_PORT)
      return this.ncp.receive(encodeHdlc(frame));
    const acknowledgement = encodeHdlc(Buffer.of(frame[0] ?? 0, Command.is, P.lastStatus.id, Status.ok));
    frame.set([HEADER_FLAG, Command.is]);
    swapNeighbors(frame, PACKET_OFFSET + SOURCE, ADDRESS_LENGTH);
    swapNeighbors(frame, PACKET_OFFSET + HEADER_LENGTH, 2);
    const reply = Buffer.concat([
      acknowledgement,
      encodeHdlc(frame.subarray(0, PACKET_OFFSET + frame.readUInt16LE(3))),
    ]);
    this.#line.write(reply, reply.length);
  }
}
