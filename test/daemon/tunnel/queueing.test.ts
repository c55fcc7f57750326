// The pump on a line and a radio of known speeds, on a clock that the test turns.
import { expect, test, vi } from "vitest";
import { Topic } from "../../../src/base/topic.js";
import { encodeDatagram } from "../../../src/thread/datagram.js";
import type { Ncp } from "../../../src/daemon/ncp/ncp.js";
import { MAX_QUEUED_BYTES, MAX_QUEUED_PACKETS } from "../../../src/daemon/tunnel/fair-queue.js";
import { FlowSorter } from "../../../src/daemon/tunnel/flows.js";
import { Pump } from "../../../src/daemon/tunnel/pump.js";
import { HdlcDecoder } from "../../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../../src/radio/hdlc/encoder.js";
import { SpinelClient } from "../../../src/radio/spinel/client.js";
import { Command, decodeFrame, encodeFrame, type Frame } from "../../../src/radio/spinel/frame.js";
import { P } from "../../../src/radio/spinel/properties.js";
import { Session } from "../../../src/radio/spinel/session.js";
import { Status } from "../../../src/radio/spinel/status.js";
import { FakePipe, ManualClock, recordingLog } from "../../support/fakes.js";

/** In milliseconds for a byte. */
const [AT_115200_BAUD, USB, RADIO, INSTANT] = [10 / 115.2, 0.001, 0.06, 0];
const NCP_MESSAGES = 40;
const [FLOOD, OTHER, SLEEPY] = [1, 2, 3];

function datagram(port: number, length: number, number = 0) {
  const payload = Buffer.alloc(length - 48);
  payload.writeUInt32BE(number);
  return encodeDatagram({ source: "fd00::1", destination: "fd00::2", sourcePort: port, destinationPort: 7, payload });
}

function setUp(lineMs: number, radioMs: number, { replyDelayMs = 0.2, countsBuffers = true, jitter = 0 } = {}) {
  // Seeds the hash of flows, so that those of the tests never collide.
  vi.spyOn(Math, "random").mockReturnValueOnce(0.5);
  const [pipe, clock] = [new FakePipe(), new ManualClock()];
  const client = new SpinelClient(pipe, clock, recordingLog());
  const session = new Session(client, new AbortController().signal);
  const ncp = {
    client,
    clock,
    changed: new Topic(),
    facts: { phase: "ready" },
    isRunning: true,
    supervisor: { session },
  };
  const pump = new Pump(ncp as unknown as Ncp, () => undefined);
  ncp.changed.emit();

  const sentAt: number[] = [];
  const arrivals: { port: number; number: number; length: number; waitedMs: number }[] = [];
  const chip = { lineFreeAt: 0, radioFreeAt: 0, messages: 0, radioMs, busyMs: 0 };
  const reply = (tid: number, property: number, value: Buffer) => {
    const bytes = encodeHdlc(encodeFrame({ tid, command: Command.is, property, value }));
    clock.after(replyDelayMs, () => pipe.onData(bytes, bytes.length));
  };
  const receive = ({ tid, property, value }: Frame) => {
    if (property === P.messageBuffers.id && countsBuffers)
      return void reply(
        tid,
        property,
        P.messageBuffers.codec.write([NCP_MESSAGES, NCP_MESSAGES - chip.messages, chip.messages]),
      );
    if (property !== P.packets.id) return void reply(tid, P.lastStatus.id, Buffer.of(13));
    reply(tid, P.lastStatus.id, Buffer.of(chip.messages < NCP_MESSAGES ? Status.ok : Status.noMemory));
    if (chip.messages >= NCP_MESSAGES) return;
    const [port, number, length] = [value.readUInt16BE(42), value.readUInt32BE(50), value.length - 2];
    chip.messages++;
    if (port === SLEEPY) return;
    // The sine of a square is irregular, and the same in every run.
    const airMs = chip.radioMs * length * (1 + jitter * Math.sin(number ** 2));
    chip.radioFreeAt = Math.max(clock.now(), chip.radioFreeAt) + airMs;
    clock.after(chip.radioFreeAt - clock.now(), () => {
      chip.busyMs += airMs;
      chip.messages--;
      arrivals.push({ port, number, length, waitedMs: clock.now() - sentAt[number]! });
    });
  };
  const decoder = new HdlcDecoder(
    (bytes, length) => {
      const frame = decodeFrame(Buffer.from(bytes.subarray(0, length)));
      chip.lineFreeAt = Math.max(clock.now(), chip.lineFreeAt) + lineMs * (length + 3);
      clock.after(chip.lineFreeAt - clock.now(), () => receive(frame));
    },
    () => undefined,
  );
  pipe.farEnd = (bytes) => decoder.push(bytes, bytes.length);

  const send = (port: number, length: number) =>
    pump.inject(datagram(port, length, sentAt.push(clock.now()) - 1), length);
  const keepSending = (port: number, length: number, everyMs: number) => {
    send(port, length);
    clock.after(everyMs, () => keepSending(port, length, everyMs));
  };
  const of = (port: number) => arrivals.filter((each) => each.port === port);
  const bytesOf = (port: number) => of(port).reduce((sum, { length }) => sum + length, 0);
  const medianWaitOf = (port: number) =>
    of(port)
      .map(({ waitedMs }) => waitedMs)
      .sort((a, b) => a - b)[of(port).length >> 1];
  return { clock, pump, client, chip, send, keepSending, of, bytesOf, medianWaitOf, ncp };
}

test.each([
  ["the line", AT_115200_BAUD, INSTANT, 100],
  ["the radio", USB, RADIO, 100],
  ["the radio behind a line of nearly its speed", 0.05, RADIO, 160],
])("while a flood fills %s, another flow waits little and loses nothing", async (_, lineMs, radioMs, limitMs) => {
  const { clock, pump, keepSending, of, bytesOf, medianWaitOf } = setUp(lineMs, radioMs);
  keepSending(FLOOD, 1280, 30);
  clock.after(1000, () => keepSending(OTHER, 100, 470));
  await clock.advance(10_400);
  expect(of(OTHER)).toHaveLength(20);
  expect(medianWaitOf(OTHER)).toBeLessThan(limitMs);
  expect(((bytesOf(FLOOD) + bytesOf(OTHER)) * Math.max(lineMs, radioMs)) / 10_400).toBeGreaterThan(0.95);
  const numbers = of(FLOOD).map(({ number }) => number);
  expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
  expect([pump.counters.droppedLate > 0, pump.counters.droppedBusy > 0]).toEqual([true, true]);
});

test.each([0, 1, 2])("a radio of uneven speed stays busy, with %i messages kept for a sleepy child", async (kept) => {
  const { clock, chip, send, keepSending, medianWaitOf } = setUp(USB, RADIO, { jitter: 0.2 });
  for (let sent = 0; sent < kept; sent++) send(SLEEPY, 100);
  keepSending(FLOOD, 1280, 30);
  clock.after(1000, () => keepSending(OTHER, 100, 473));
  await clock.advance(30_000);
  expect(medianWaitOf(OTHER)).toBeLessThan(100);
  // Each count of the kept messages idles the radio for 300 ms.
  expect(chip.busyMs / 30_000).toBeGreaterThan(kept === 0 ? 0.95 : 0.93);
});

test.each([
  ["recovers", 4 * RADIO, RADIO],
  ["gets worse", RADIO, 3 * RADIO],
])("when the radio's link %s, it is soon kept busy again", async (_, before, after) => {
  const { clock, chip, keepSending } = setUp(USB, before, { jitter: 0.2 });
  keepSending(FLOOD, 1280, 30);
  await clock.advance(10_000);
  chip.radioMs = after;
  await clock.advance(3000);
  chip.busyMs = 0;
  await clock.advance(10_000);
  expect(chip.busyMs / 10_000).toBeGreaterThan(0.9);
  expect(chip.messages).toBeLessThanOrEqual(3);
});

test("a lone flow fills a line whose adapter holds replies back for 16 ms", async () => {
  const { clock, keepSending, bytesOf } = setUp(AT_115200_BAUD, INSTANT, { replyDelayMs: 16 });
  keepSending(FLOOD, 1280, 50);
  await clock.advance(10_000);
  expect((bytesOf(FLOOD) * AT_115200_BAUD) / 10_000).toBeGreaterThan(0.95);
});

test("a flow of full packets gets as many bytes through as a flood of small ones", async () => {
  const { clock, keepSending, bytesOf } = setUp(AT_115200_BAUD, INSTANT);
  keepSending(FLOOD, 60, 4);
  keepSending(OTHER, 1280, 150);
  await clock.advance(5000);
  expect(bytesOf(OTHER) / bytesOf(FLOOD)).toSatisfy((ratio: number) => ratio > 0.9 && ratio < 1.1);
});

test.each([
  [25, 1280],
  [300, 100],
])("a burst of %i packets of %i bytes loses none", async (count, length) => {
  const { clock, send, of } = setUp(AT_115200_BAUD, RADIO);
  for (let sent = 0; sent < count; sent++) send(FLOOD, length);
  await clock.advance(10_000);
  expect(of(FLOOD).map(({ number }) => number)).toEqual([...Array(count).keys()]);
});

test("packets for a sleepy child leave the NCP room for other flows", async () => {
  const { clock, chip, client, keepSending, of } = setUp(USB, RADIO);
  keepSending(SLEEPY, 1280, 50);
  keepSending(OTHER, 100, 500);
  await clock.advance(4900);
  expect([of(OTHER).length, client.counters.packetsRetried]).toEqual([10, 0]);
  expect(chip.messages).toSatisfy((count: number) => count > 20 && count < NCP_MESSAGES);
});

test("firmware that cannot count its buffers still gets every packet of a burst, in order", async () => {
  const { clock, client, send, of } = setUp(USB, 0.01, { countsBuffers: false });
  for (let sent = 0; sent < 80; sent++) send(FLOOD, 1280);
  await clock.advance(5000);
  expect(client.counters.packetsRetried).toBeGreaterThan(0);
  expect(of(FLOOD).map(({ number }) => number)).toEqual([...Array(80).keys()]);
});

test.each([
  [60, MAX_QUEUED_PACKETS],
  [1280, Math.floor(MAX_QUEUED_BYTES / 1280)],
])("any number of flows of %i bytes leave %i packets waiting, and each drop is counted", (length, waiting) => {
  const { pump, client, send, ncp } = setUp(AT_115200_BAUD, INSTANT);
  for (let port = 10; port < 5010; port++) send(port, length);
  ncp.isRunning = false;
  ncp.changed.emit();
  const { droppedOffline, droppedBusy } = pump.counters;
  expect([droppedOffline, droppedBusy + droppedOffline + client.counters.packetsSent]).toEqual([waiting, 5000]);
});

test("the fragments of a datagram stay in its flow", () => {
  const sorter = new FlowSorter();
  const whole = datagram(FLOOD, 100);
  const fragment = (offset: number) => {
    const bytes = Buffer.concat([
      whole.subarray(0, 40),
      Buffer.of(17, 0, 0, offset, 1, 2, 3, 4),
      offset ? Buffer.alloc(8, 9) : whole.subarray(40),
    ]);
    return bytes.fill(44, 6, 7);
  };
  const flows = [whole, fragment(0), fragment(64)].map((packet) => sorter.flowOf(packet, packet.length));
  expect(new Set(flows).size).toBe(1);
});
