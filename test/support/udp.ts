import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { outputOf } from "../../scripts/lab/process.js";

const PORT = 7777;
const COUNT = 10;

const ECHO = `
  const socket = require("dgram").createSocket("udp6");
  socket.on("message", (data, { address, port }) => socket.send(data, port, address));
  socket.bind(${PORT}, () => console.log("listening"));`;

/** The payloads fill the link's MTU, and hold every byte that HDLC escapes. */
const SEND = `
  const socket = require("dgram").createSocket("udp6");
  const payload = (count) => Buffer.from(Array.from({ length: 1232 }, (_, at) => at + count));
  let count = 0;
  socket.on("message", (data) => {
    if (!data.equals(payload(count))) throw new Error("changed on the way");
    if (++count < ${COUNT}) return socket.send(payload(count));
    console.log(count, "echoed");
    socket.close();
  });
  socket.connect(${PORT}, process.argv[1], () => socket.send(payload(count)));`;

/** Nothing is sent twice, so one lost datagram fails it. */
export async function expectDatagrams(from: Host, to: Host) {
  const server = to.spawn([process.execPath, "-e", ECHO]);
  await server.printed(/listening/);
  const { stdout } = await from.run(
    "timeout",
    "60",
    process.execPath,
    "-e",
    SEND,
    await to.text("IPv6:MeshLocalAddress"),
  );
  expect(stdout).toBe(`${COUNT} echoed\n`);
  await server.stop();
}

const LISTEN = `
  const [port, group, device] = process.argv.slice(1);
  const socket = require("dgram").createSocket({ type: "udp6", reuseAddr: true });
  socket.on("message", (data) => console.log("got", data.toString()));
  socket.bind(Number(port), () => {
    if (group) socket.addMembership(group, "::%" + device);
    console.log("listening");
  });`;

const SAY = `
  const { text, to, port, from, device } = JSON.parse(process.argv[1]);
  const socket = require("dgram").createSocket("udp6");
  socket.bind(0, from, () => {
    socket.setMulticastTTL(8);
    if (device) socket.setMulticastInterface("::%" + device);
    socket.send(text, port, to, (error) => { if (error) throw error; socket.close(); });
  });`;

/** Prints "got TEXT" for each datagram. */
export async function listenOn(machine: Machine, port: number, ...groupAndDevice: [string, string] | []) {
  const listener = machine.spawn([process.execPath, "-e", LISTEN, String(port), ...groupAndDevice]);
  await listener.printed(/listening/);
  return listener;
}

export async function say(
  machine: Machine,
  datagram: { text: string; to: string; port: number; from?: string; device?: string },
) {
  outputOf(await machine.run(process.execPath, "-e", SAY, JSON.stringify(datagram)));
}
