// Keeps datagrams in flight to the echo port, and checks each answer. It runs in the daemon's namespace.
import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { quantile } from "./figures.js";
import { ECHO_PORT } from "./wire.js";

const PEER = "fd00:db8::2";
/** With the headers of IPv6 and UDP. */
export const OVERHEAD = 48;
const STAMP_LENGTH = 8;
/** What has not come back after so long a silence is lost. */
const SILENCE_MS = 3000;

export interface Load {
  packetLength: number;
  inFlight: number;
  seconds: number;
  /** The longest pause between an echo and the next datagram. */
  pauseMs: number;
}

export interface Echoes {
  count: number;
  lost: number;
  medianUs: number;
  slowUs: number;
}

export async function runLoad({ packetLength, inFlight, seconds, pauseMs }: Load): Promise<Echoes> {
  const socket = createSocket({ type: "udp6", sendBufferSize: 1 << 20 });
  socket.connect(ECHO_PORT, PEER);
  await once(socket, "connect");
  const payload = randomBytes(packetLength - OVERHEAD);
  const roundTrips: number[] = [];
  const end = performance.now() + 1000 * seconds;
  let [sent, answered] = [0, 0];
  const send = (): void => {
    const datagram = Buffer.from(payload);
    datagram.writeDoubleLE(performance.now());
    socket.send(datagram);
    sent++;
  };
  await new Promise<void>((resolve) => {
    const silence = setTimeout(resolve, pauseMs > 0 ? 1000 * seconds : SILENCE_MS).unref();
    socket.on("message", (echo) => {
      if (!echo.subarray(STAMP_LENGTH).equals(payload.subarray(STAMP_LENGTH))) return;
      const now = performance.now();
      answered++;
      silence.refresh();
      if (now < end || roundTrips.length === 0) roundTrips.push(1000 * (now - echo.readDoubleLE()));
      if (now < end) {
        if (pauseMs > 0) setTimeout(send, Math.random() * pauseMs);
        else send();
      } else if (answered === sent) resolve();
    });
    while (sent < inFlight) send();
  });
  socket.close();
  const [medianUs, slowUs] = [quantile(roundTrips, 0.5), quantile(roundTrips, 0.99)];
  return { count: roundTrips.length, lost: sent - answered, medianUs, slowUs };
}
