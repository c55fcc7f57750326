import { expect, onTestFinished, test, vi } from "vitest";
import { Topic } from "../../src/base/topic.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { SpinelClient } from "../../src/radio/spinel/client.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { FakePipe, ManualClock, recordingLog } from "../support/fakes.js";

test("a listener that throws stops no other, and does not pass for a corrupt frame", () => {
  const onError = vi.spyOn(Topic, "onListenerError").mockImplementation(() => undefined);
  onTestFinished(() => onError.mockRestore());
  const pipe = new FakePipe();
  const client = new SpinelClient(pipe, new ManualClock(), recordingLog());
  const [fault, seen] = [new Error("ours"), [] as number[]];
  client.observe(P.panId, () => {
    throw fault;
  });
  client.observe(P.panId, (panId) => seen.push(panId));
  const announce = (value: Buffer) => {
    const bytes = encodeHdlc(encodeFrame({ tid: NO_TID, command: Command.is, property: P.panId.id, value }));
    pipe.onData(bytes, bytes.length);
  };

  announce(Buffer.of(0x34, 0x12));
  expect([seen, onError.mock.calls, client.counters.malformed]).toEqual([[0x1234], [[fault]], 0]);
  announce(Buffer.of(0x34));
  expect([seen, onError.mock.calls, client.counters.malformed]).toEqual([[0x1234], [[fault]], 1]);
});
