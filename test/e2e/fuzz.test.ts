// A whole daemon, with nonsense from its NCP and from its callers.
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Program } from "../../scripts/lab/process.js";
import { Variant } from "../../src/api/values.js";
import { MAX_ARGUMENT_BYTES, MAX_CALL_BYTES } from "../../src/dbus/arguments.js";
import type { Bus } from "../../src/dbus/bus.js";
import { Message } from "../../src/dbus/message.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command, encodeFrame, type Frame, NO_TID } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { isReset } from "../../src/radio/spinel/status.js";
import {
  call,
  connectAs,
  control,
  MANAGED_OBJECTS,
  type Member,
  memberOf,
  startWithEtc,
  walk,
} from "../support/callers.js";
import { chipOf, DATASET } from "../support/datasets.js";
import { anyType, valueOf } from "../support/dbus-values.js";
import { FUZZ_TIMEOUT, runs, RUNTIME_FAULT, valuesFor } from "../support/fuzz.js";
import { borderRouterOf } from "../support/lan.js";
import { openLab } from "../support/mesh.js";
import { SPINEL_PROPERTIES } from "../support/spinel-tables.js";
import { fc } from "../support/random.js";

const IDS = [...new Set(SPINEL_PROPERTIES.map(({ id }) => id))];

async function setUp() {
  const lab = await openLab();
  const host = await lab.addHost();
  const { daemon } = await startWithEtc(lab, host, { "resolv.conf": "nameserver ::1\n" });
  await host.wpan.dataset.setActiveTlvs(DATASET);
  await host.wpan.attach();
  await host.reaches("associated");
  return { host, daemon, bus: await connectAs() };
}

function send({ radio }: Host, frame: Frame) {
  radio.sendToHost(encodeHdlc(encodeFrame(frame)));
}

/** Draws the same values at each run, and others for each property. */
function drawn(id: number, count: number) {
  return fc.sample(valuesFor(id), { numRuns: count, seed: (fc.readConfigureGlobal().seed ?? 0) + id });
}

async function expectServing(bus: Bus, daemon: Program) {
  for (const member of [control("Status"), MANAGED_OBJECTS])
    expect((await call(bus, member)).message, daemon.stderr.slice(-2000)).toBeUndefined();
  expect(daemon.stderr.split("\n").filter((line) => RUNTIME_FAULT.test(line))).toEqual([]);
}

async function expectRecovery(host: Host, dataset: unknown) {
  await host.wpan.reset();
  await host.reaches("associated");
  expect(await host.wpan.dataset.getActiveTlvs()).toEqual(dataset);
}

test("a border router goes on serving after any notification of any property", FUZZ_TIMEOUT, async () => {
  const { router: host } = await borderRouterOf(await openLab({ hasBorderRouting: true }));
  const [{ daemon }, bus, dataset] = [host, await connectAs(), await host.wpan.dataset.getActiveTlvs()];
  const rounds = runs(10);
  const values = IDS.map((id) => drawn(id, rounds));
  for (let round = 0; round < rounds; round++) {
    IDS.forEach((property, index) => {
      const value = values[index]![round]!;
      // Resets have tests of their own, and a run of them is answered with a pause.
      if (property === P.lastStatus.id && isReset(value[0] ?? 0)) return;
      for (const command of [Command.is, round % 2 ? Command.inserted : Command.removed])
        send(host, { tid: NO_TID, command, property, value });
    });
    // This reply comes after them all.
    await call(bus, control("PropGet", "s"), ["NCP:CCAThreshold"]);
    await expectServing(bus, daemon);
  }
  await expectRecovery(host, dataset);
});

test("it gives a value or a reason whatever the NCP answers to a read", FUZZ_TIMEOUT, async () => {
  const { host, daemon, bus } = await setUp();
  const names = await host.wpan.call("PropNames", {});
  const capabilities = Object.values(Capability).filter((capability) => capability !== Capability.CONFIG_RADIO);
  const rounds = runs(4);
  // A check may run meanwhile, and would rightly take other answers to these for a reset, or another radio or network.
  const identity = [P.protocolVersion, P.interfaceType, P.hardwareAddress, P.activeDatasetTlvs, P.scanPeriod].map(
    ({ id }) => id,
  );
  const values = new Map(IDS.filter((id) => !identity.includes(id)).map((id) => [id, drawn(id, rounds)]));
  const faults: string[] = [];
  // One answer for each call. A malformed one makes the daemon read its state again, and that must be able to succeed.
  let isArmed = false;
  for (let round = 0; round < rounds; round++) {
    chipOf(host).faults.intercept = ({ tid, command, property = 0 }) => {
      const value =
        property === P.capabilities.id ? P.capabilities.codec.write(capabilities) : values.get(property)?.[round];
      if (command !== Command.get || !value || !isArmed) return undefined;
      isArmed = property === P.capabilities.id;
      send(host, { tid, command: Command.is, property, value });
      return "lose";
    };
    for (const name of ["NCP:Capabilities", ...names]) {
      isArmed = true;
      const { message = "" } = await call(bus, control("PropGet", "s"), [name]);
      isArmed = false;
      if (RUNTIME_FAULT.test(message)) faults.push(`${name}: ${message}`);
    }
    await expectServing(bus, daemon);
  }
  expect(faults).toEqual([]);
  chipOf(host).faults.intercept = undefined;
  await expectRecovery(host, DATASET);
});

/** Scans, joins and captures take long or never end, so it waits only a moment for each answer. */
async function tryCalls(bus: Bus, calls: [Member, unknown[]][]) {
  const faults: string[] = [];
  for (const [member, body] of calls) {
    const answered = call(bus, member, body).then(({ message = "" }) => {
      if (RUNTIME_FAULT.test(message)) faults.push(`${member.member} ${inspect(body)}: ${message}`);
    });
    await Promise.race([answered, sleep(20)]);
  }
  return faults;
}

test("it goes on serving after any arguments to any method", FUZZ_TIMEOUT, async () => {
  const { daemon, bus } = await setUp();
  const methods = (await walk(bus)).methods.filter(({ types }) => !types.includes("h"));
  const withValues = (member: Member) =>
    fc.tuple(fc.constant(member), fc.tuple(...member.types.map((type) => valueOf(type))));
  const calls = methods.flatMap((member, index) => {
    const wrong = fc.array(anyType, { maxLength: 3 }).chain((types) => withValues({ ...member, types }));
    const seed = (fc.readConfigureGlobal().seed ?? 0) + index;
    // Without arguments, there is nothing to get wrong.
    return member.types.length === 0 ? [] : fc.sample(fc.oneof(withValues(member), wrong), { numRuns: runs(3), seed });
  });
  expect(await tryCalls(await connectAs(), calls)).toEqual([]);
  await expectServing(bus, daemon);
});

test("it goes on serving after any value for any property", FUZZ_TIMEOUT, async () => {
  const { host, daemon, bus } = await setUp();
  const names = await host.wpan.call("PropNames", {});
  const { properties } = await walk(bus);
  const change = fc.constantFrom("PropSet", "PropSet", "PropInsert", "PropRemove");
  const named = fc.tuple(
    change.map((member) => control(member, "s", "v")),
    fc.tuple(fc.constantFrom(...names), valueOf("v")),
  );
  const standard = fc.constantFrom(...properties).chain(({ path, interface: name, member, types: [type = ""] }) =>
    fc.tuple(
      fc.constant({ ...memberOf("org.freedesktop.DBus.Properties", "Set", "s", "s", "v"), path }),
      valueOf(type).map((value) => [name, member, new Variant(type, value)]),
    ),
  );
  const calls = [...fc.sample(fc.noBias(named), runs(600)), ...fc.sample(fc.noBias(standard), runs(100))];
  expect(await tryCalls(await connectAs(), calls)).toEqual([]);
  await expectServing(bus, daemon);
});

test("every method refuses oversized arguments, and a flood of bytes is passed over", async () => {
  const { daemon, bus } = await setUp();
  const { methods } = await walk(bus);
  for (const member of methods.filter((each) => each.interface !== "org.freedesktop.DBus.Peer")) {
    for (const size of [MAX_ARGUMENT_BYTES, MAX_CALL_BYTES]) {
      const { code, values } = await call(bus, { ...member, types: ["s"] }, ["x".repeat(size)]);
      expect(code ?? values[0], member.member).toBeOneOf(["InvalidArgument", 2]);
    }
  }
  const flood = "x".repeat(8 * 1024 * 1024);
  const signal = Message.newSignal("/", "com.nestlabs.WPANTunnelDriver", "InterfaceAdded", "s", [flood]);
  bus.send(Object.assign(signal, { destination: "org.wpantund.wpan0" }));
  void call(bus, { ...control("Status"), path: "/a".repeat(MAX_CALL_BYTES) });
  expect((await call(bus, control("PropGet", "s"), [flood])).message).toContain("limit of 16384 bytes");
  await expectServing(bus, daemon);
});
