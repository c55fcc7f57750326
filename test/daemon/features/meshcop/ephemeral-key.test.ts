import { assert, expect, onTestFinished, test } from "vitest";
import { form } from "../../../../src/daemon/ncp/form.js";
import { leave, stop } from "../../../../src/daemon/ncp/lifecycle.js";
import { addBorderRouting } from "../../../../src/radio/sim/border/border.js";
import { SimulatedNcp } from "../../../../src/radio/sim/ncp.js";
import { decode } from "../../../../src/radio/spinel/codec.js";
import { DiscoveryP } from "../../../../src/radio/spinel/discovery-properties.js";
import { Status } from "../../../../src/radio/spinel/status.js";
import { EPHEMERAL_KEY_STATES, newPasscode, verhoeffDigit } from "../../../../src/thread/ephemeral-key.js";
import { OURS } from "../../../faults/operations.js";
import { Rig, simulatedWorld } from "../../../faults/rig.js";

const NO_KEY = { state: "stopped", port: 0, remainingMs: 0 };

/** A leader whose border agent runs. `given` has each key that the firmware was asked to take. */
async function sharing() {
  const rig = await Rig.start(simulatedWorld());
  onTestFinished(() => rig.close());
  const { chip } = rig.wire;
  assert(chip instanceof SimulatedNcp);
  addBorderRouting(chip);
  await rig.finish(form(rig.ncp, OURS));
  const key = rig.meshcop.ephemeralKey;
  const lan = { port: 0 };
  key.support(() => ({ name: "border-agent", state: "off", detail: "Avahi is not running" }));
  const stopServing = key.serveOn({ open: (port) => (lan.port = port || 4000), close: () => (lan.port = 0) });
  const given: { key: string; timeoutMs: number }[] = [];
  chip.faults.intercept = ({ property, value }) =>
    void (
      property === DiscoveryP.ephemeralKeyStart.id && given.push(decode(DiscoveryP.ephemeralKeyStart.codec, value))
    );
  return {
    ...{ rig, chip, key, lan, given, stopServing },
    firmwareState: () => EPHEMERAL_KEY_STATES[chip.registers.get(DiscoveryP.ephemeralKey).state],
    connect: () =>
      chip.registers.announce(DiscoveryP.ephemeralKey, { state: EPHEMERAL_KEY_STATES.indexOf("connected"), port: 1 }),
    resetNcp: async () => {
      chip.reset();
      await rig.world.clock.advance(2000);
    },
  };
}

test("a passcode has nine digits, of which the last is Verhoeff's check digit", () => {
  expect(["236", "12345", "142857", "123456789012", "8473643095483728456789"].map(verhoeffDigit)).toEqual([
    3, 1, 0, 0, 2,
  ]);
  const passcode = newPasscode();
  expect(passcode).toMatch(new RegExp(`^\\d{8}${verhoeffDigit(passcode.slice(0, 8))}$`));
});

test("a key returns after a reset with the time that it had left, and then ends", async () => {
  const { rig, key, lan, given, firmwareState, resetNcp } = await sharing();
  const issued = await rig.finish(key.start());
  expect(issued).toMatchObject({ port: 4000, lifetimeMs: 120_000 });
  await rig.world.clock.advance(100_000);
  await resetNcp();
  expect(given.map((each) => each.key)).toEqual([issued.key, issued.key]);
  expect(given[1]!.timeoutMs).toBeLessThan(20_000);
  expect([firmwareState(), lan.port]).toEqual(["started", 4000]);
  await rig.world.clock.advance(20_000);
  expect([await rig.finish(key.status()), firmwareState(), lan.port]).toEqual([NO_KEY, "stopped", 0]);
  expect(rig.log.lines.join("\n")).not.toContain(issued.key);
});

test("a key that a peer has used does not return after a reset", async () => {
  const { rig, key, lan, given, connect, resetNcp } = await sharing();
  await rig.finish(key.start());
  connect();
  await rig.finish(key.stop(true));
  expect([key.state, lan.port]).toEqual(["connected", 4000]);
  await resetNcp();
  expect([key.state, lan.port, given.length]).toEqual(["stopped", 0, 1]);
});

test.each<[string, (rig: Rig) => Promise<unknown>]>([
  ["leaving the network", (rig) => leave(rig.ncp)],
  ["stopping Thread", (rig) => stop(rig.ncp)],
  ["forbidding keys", (rig) => rig.meshcop.ephemeralKey.setEnabled(false)],
  ["turning the border agent off", (rig) => Promise.resolve().then(() => rig.meshcop.setBorderAgentEnabled(false))],
  ["stopping it", (rig) => rig.meshcop.ephemeralKey.stop()],
])("%s ends the key for good", async (_, end) => {
  const { rig, key, lan, given, firmwareState, resetNcp } = await sharing();
  await rig.finish(key.start());
  await rig.finish(end(rig));
  await rig.world.clock.advance(1000);
  expect(firmwareState()).not.toBe("started");
  await resetNcp();
  expect([lan.port, given.length]).toEqual([0, 1]);
});

test("a key that is stopped while the NCP is silent is gone once it answers", async () => {
  const { rig, chip, key, lan, firmwareState } = await sharing();
  await rig.finish(key.start({ lifetimeMs: 600_000 }));
  chip.faults.silent = true;
  expect((await rig.outcomeOf(key.stop())).status).toBe("rejected");
  expect(lan.port).toBe(0);
  chip.faults.silent = false;
  await rig.world.clock.advance(60_000);
  expect(firmwareState()).toBe("stopped");
});

test("the ban on keys returns after a reset", async () => {
  const { rig, key, firmwareState, resetNcp } = await sharing();
  await rig.finish(key.setEnabled(false));
  await resetNcp();
  expect(firmwareState()).toBe("disabled");
  await expect(rig.finish(key.start())).rejects.toMatchObject({ code: "Disabled" });
});

test("a start that fails names the cause and leaves nothing", async () => {
  const { rig, chip, key, lan, stopServing } = await sharing();
  await expect(key.start({ lifetimeMs: 600_001 })).rejects.toThrow(/lifetime.*600000/);
  await expect(key.start({ port: 1.5 })).rejects.toThrow(/the port/);
  chip.faults.intercept = ({ property }) => (property === DiscoveryP.ephemeralKeyStart.id ? Status.failure : undefined);
  await expect(rig.finish(key.start())).rejects.toMatchObject({ code: "NcpRefused" });
  expect([await rig.finish(key.status()), lan.port]).toEqual([NO_KEY, 0]);
  stopServing();
  await expect(rig.finish(key.start())).rejects.toThrow(/needs the border agent, but it is off: Avahi is not running/);
  await rig.finish(stop(rig.ncp));
  await expect(rig.finish(key.start())).rejects.toThrow(/Thread is not running/);
});

test.each(["lost", "followed by a reset"])(
  "host and firmware agree after a start of which any request is %s",
  async (fault) => {
    const { rig, chip, key, lan, firmwareState } = await sharing();
    for (let at = 1, count = Infinity; at <= count; at++) {
      count = 0;
      chip.faults.intercept = () => {
        if (++count !== at) return undefined;
        if (fault === "lost") return "lose";
        return void rig.world.clock.after(0, () => chip.reset());
      };
      const { status } = await rig.outcomeOf(key.start({ lifetimeMs: 600_000 }));
      chip.faults.intercept = undefined;
      await rig.world.clock.advance(60_000);
      const expected = status === "fulfilled" ? ["started", "started", 4000] : ["stopped", "stopped", 0];
      expect([key.state, firmwareState(), lan.port], `request ${at}`).toEqual(expected);
      await rig.finish(key.stop());
    }
  },
);
