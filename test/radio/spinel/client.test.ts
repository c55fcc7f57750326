import { describe, expect, test } from "vitest";
import { REPLY_TIMEOUT_MS, SpinelClient } from "../../../src/radio/spinel/client.js";
import { DatasetP } from "../../../src/radio/spinel/dataset-entries.js";
import { Command } from "../../../src/radio/spinel/frame.js";
import { P } from "../../../src/radio/spinel/properties.js";
import { Status } from "../../../src/radio/spinel/status.js";
import { hex } from "../../support/bytes.js";
import { FakePipe, ManualClock, recordingLog } from "../../support/fakes.js";

function setUp() {
  const [pipe, clock, log] = [new FakePipe(), new ManualClock(), recordingLog()];
  const client = new SpinelClient(pipe, clock, log);
  const get = (property: number) => client.request({ command: Command.get, property, value: hex("") });
  const answer = (index: number, ...body: number[]) =>
    pipe.deliver(Buffer.of(0x80 | pipe.sent.at(index)!.tid, Command.is, ...body));
  return { pipe, clock, log, client, get, answer };
}

describe("requests", () => {
  test("replies find their requests in any order", async () => {
    const { get, answer } = setUp();
    const replies = Promise.all([get(P.channel.id), get(P.txPower.id)]);
    answer(1, P.txPower.id, 3);
    answer(0, P.channel.id, 15);
    expect((await replies).map(({ value }) => value[0])).toEqual([15, 3]);
  });

  test("a TID is not used again while it is in flight, and another property does not answer it", async () => {
    const { pipe, get, answer, client } = setUp();
    const slow = get(P.channel.id);
    for (let count = 0; count < 30; count++) {
      const quick = get(P.txPower.id);
      expect(pipe.sent.at(-1)!.tid).not.toBe(pipe.sent[0]!.tid);
      answer(-1, P.txPower.id, 0);
      await quick;
    }
    answer(0, P.txPower.id, 9);
    answer(0, P.channel.id, 11);
    expect((await slow).value).toEqual(hex("0b"));
    expect(client.counters.unexpectedReplies).toBe(1);
  });

  test("a doubled status does not answer the next in line", async () => {
    const { get, answer } = setUp();
    const outcomes = Promise.allSettled(Array.from({ length: 10 }, () => get(P.channel.id)));
    for (let copy = 0; copy < 2; copy++) answer(0, P.lastStatus.id, Status.busy);
    for (let index = 1; index < 10; index++) answer(index, P.channel.id, 11);
    expect((await outcomes).filter(({ status }) => status === "rejected")).toHaveLength(1);
  });

  test("the TID of a request that got no reply rests", async () => {
    const { pipe, clock, client, get, answer } = setUp();
    const lost = client.request({ command: Command.set, property: P.txPower.id, value: hex("01") });
    await Promise.allSettled([lost, clock.advance(REPLY_TIMEOUT_MS)]);
    for (let count = 0; count < 100; count++) {
      const reply = get(P.channel.id);
      answer(-1, P.channel.id, 11);
      await reply;
    }
    expect(pipe.sent.filter(({ tid }) => tid === pipe.sent[0]!.tid)).toHaveLength(1);
  });

  test("a read is withdrawn, a write is not, and the timeout names the port", async () => {
    const { pipe, clock, client, get } = setUp();
    const outcomes = Promise.allSettled([
      get(P.channel.id),
      client.request({ command: Command.set, property: P.txPower.id, value: hex("01") }),
    ]);
    await clock.advance(REPLY_TIMEOUT_MS);
    const reason = { code: "Timeout", message: "no reply from the test port (0 bytes received); try another" };
    expect(await outcomes).toMatchObject([{ reason }, { reason }]);
    expect(pipe.sent.map(({ command }) => command)).toEqual([Command.get, Command.set, Command.noop, Command.noop]);
  });

  test("a status is the NCP's refusal", async () => {
    const { get, answer } = setUp();
    const reply = get(P.channel.id);
    answer(0, P.lastStatus.id, Status.noSuchProperty);
    await expect(reply).rejects.toMatchObject({ code: "NotSupported", spinelStatus: Status.noSuchProperty });
  });

  test("a refusal names the property, whichever table it is in", async () => {
    const { get, answer } = setUp();
    const reply = get(DatasetP.pendingDatasetTlvs.id);
    answer(0, P.lastStatus.id, Status.noSuchProperty);
    await expect(reply).rejects.toThrow("get pendingDatasetTlvs");
  });

  test("a malformed frame is counted, and logged once in a while", () => {
    const { pipe, client, log } = setUp();
    for (let count = 0; count < 100; count++) pipe.deliver(hex("80 06 72 ff00 60"));
    expect(client.counters.malformed).toBe(100);
    expect(log.lines).toHaveLength(1);
  });
});

describe("packets", () => {
  const packet = Buffer.alloc(1280, 0x60);

  test("two full packets fill the window, and a request goes out all the same", () => {
    const { pipe, clock, client, get, answer } = setUp();
    while (client.window.hasRoom(clock.now())) client.window.send(packet, packet.length, true);
    client.window.flush();
    void get(P.channel.id);
    expect(pipe.sent.map(({ property }) => property)).toEqual([P.packets.id, P.packets.id, P.channel.id]);
    let wakeUps = 0;
    client.window.onRoom = () => wakeUps++;
    answer(0, P.lastStatus.id, Status.ok);
    answer(1, P.lastStatus.id, Status.ok);
    expect(wakeUps).toBe(1);
  });

  test("one that finds the NCP out of buffers is sent again", async () => {
    const { pipe, clock, client, answer } = setUp();
    client.window.send(packet, 100, true);
    client.window.flush();
    answer(0, P.lastStatus.id, Status.noMemory);
    await clock.advance(100);
    expect(pipe.sent).toEqual([pipe.sent[0], pipe.sent[0]]);
  });

  test("those that were refused keep their order, and no other passes them", async () => {
    const { pipe, clock, client, answer } = setUp();
    for (const length of [100, 101]) client.window.send(packet, length, true);
    client.window.flush();
    for (const index of [0, 1]) answer(index, P.lastStatus.id, Status.noMemory);
    for (const status of [Status.noMemory, Status.ok, Status.ok]) {
      expect(client.window.hasRoom(clock.now())).toBe(false);
      await clock.advance(30);
      answer(-1, P.lastStatus.id, status);
    }
    expect(pipe.sent.map(({ value }) => value.length - 2)).toEqual([100, 101, 100, 100, 101]);
    expect(client.window.hasRoom(clock.now())).toBe(true);
  });

  test("after two full packets are lost, the next leaves within a second", async () => {
    const { pipe, clock, client } = setUp();
    const fill = () => {
      while (client.window.hasRoom(clock.now())) client.window.send(packet, packet.length, true);
      client.window.flush();
    };
    client.window.onRoom = fill;
    fill();
    expect(pipe.sent).toHaveLength(2);
    await clock.advance(1000);
    expect(pipe.sent).toHaveLength(4);
  });

  test("on a slow line, a late acknowledgement makes the next packets wait longer", async () => {
    const { clock, client, answer } = setUp();
    for (let count = 0; count < 5; count++) {
      client.window.send(packet, packet.length, true);
      client.window.flush();
      await clock.advance(1400);
      answer(-1, P.lastStatus.id, Status.ok);
    }
    expect(client.counters.packetTimeouts).toBe(1);
  });

  test("lost acknowledgements do not close the window for good", async () => {
    const { clock, client } = setUp();
    while (client.window.hasRoom(clock.now())) client.window.send(packet, 40, true);
    client.window.flush();
    await clock.advance(5000);
    expect([client.window.hasRoom(clock.now()), client.counters.packetTimeouts]).toEqual([true, 8]);
  });
});
