import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { HdlcDecoder } from "../../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../../src/radio/hdlc/encoder.js";
import { hex } from "../../support/bytes.js";
import { isOld, onEachNcp, openLab } from "../../support/mesh.js";

const EXCHANGES = readFileSync("test/fixtures/firmware-exchanges.txt", "utf8")
  .split("\n")
  .filter((line) => /^[\da-f]/.test(line))
  .map((line) => line.split("|").map((column) => column.trim()));

onEachNcp("the frames recorded from firmware", (options) => {
  test.skipIf(isOld(options))("each request gets the recorded reply", async () => {
    const { radio } = await (await openLab(options)).addHost();
    const replies: string[] = [];
    const decoder = new HdlcDecoder(
      (bytes, length) => bytes[0] === 0x81 && replies.push(bytes.toString("hex", 0, length)),
      () => undefined,
    );
    radio.fromChip.on((bytes) => decoder.push(bytes));
    for (const [request, reply, meaning] of EXCHANGES) {
      radio.chip.receive(encodeHdlc(hex(request!)));
      await expect.poll(() => replies.length, { interval: 5 }).toBe(1);
      expect.soft(replies.pop(), meaning).toBe(reply);
    }
  });
});
