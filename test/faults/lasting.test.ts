// Trouble that does not go away by itself.
import { expect, onTestFinished, test } from "vitest";
import { sleep } from "../../src/base/async.js";
import { leave, reset } from "../../src/daemon/ncp/lifecycle.js";
import { Command, type Frame } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { Status } from "../../src/radio/spinel/status.js";
import { RESET, statusFrame } from "../support/wire.js";
import { FAULTS, strike } from "./faults.js";
import { OPERATIONS, SITUATIONS } from "./operations.js";
import { Rig, simulatedWorld } from "./rig.js";
import { snapshotOf } from "./snapshot.js";

const MINUTES = 300_000;

async function configuredRig() {
  const rig = await Rig.start(simulatedWorld());
  onTestFinished(() => rig.close());
  await rig.finish(SITUATIONS.configured(rig));
  return rig;
}

/** Returns all requests from now on. */
function refuse({ wire }: Rig, matches: (request: Frame) => boolean, status: number = Status.failure) {
  const requests: Frame[] = [];
  wire.onRequest = (request) => {
    requests.push(request);
    if (matches(request)) wire.toHost(statusFrame(request.tid, status));
    return matches(request);
  };
  return requests;
}

const startsThread = ({ command, property, value }: Frame) =>
  command === Command.set && property === P.stackUp.id && value[0] === 1;

test.each([P.scanPeriod, P.txPower, P.mode, P.networkDataUnlocked, P.onMeshPrefixes, P.groups, P.services])(
  "an NCP that refuses all about $name still gets on its network, and is then left in peace",
  async ({ id }) => {
    const rig = await configuredRig();
    const requests = refuse(rig, ({ property }) => property === id);
    await rig.finish(reset(rig.ncp));
    await rig.world.clock.advance(10_000);
    expect(rig.ncp.state).toBe("associated");
    requests.length = 0;
    await rig.world.clock.advance(MINUTES);
    expect(new Set(requests.map(({ command }) => command))).toEqual(new Set([Command.get]));
    expect(requests.length).toBeLessThan(100);
  },
);

test.each([P.onMeshPrefixes, P.routes, P.services, P.networkDataUnlocked, P.addresses, P.groups])(
  "all comes back after a reset, though the NCP will not tell $name while it recovers",
  async ({ id }) => {
    const rig = await configuredRig();
    const before = await rig.finish(snapshotOf(rig.ncp));
    refuse(rig, ({ command, property }) => command === Command.get && property === id && !rig.ncp.supervisor.session);
    await rig.finish(reset(rig.ncp));
    await rig.world.clock.advance(MINUTES);
    expect(await rig.finish(snapshotOf(rig.ncp))).toEqual(before);
  },
);

test("an NCP that will not start Thread is reset once, and asked until it does", async () => {
  const rig = await configuredRig();
  const requests = refuse(rig, startsThread);
  rig.wire.toChip(RESET);
  await rig.world.clock.advance(MINUTES);
  expect(rig.ncp.state).toBe("uninitialized:fault");
  expect(rig.ncp.supervisor.problem?.message).toContain("refused to set stackUp");
  expect(requests.filter(({ command }) => command === Command.reset)).toHaveLength(1);
  rig.wire.mend();
  await rig.world.clock.advance(11_000);
  expect(rig.ncp.state).toBe("associated");
});

test.each(["refuses", "crashes on"])("leave frees an NCP that %s the stored network", async (trouble) => {
  const rig = await configuredRig();
  const { wire, ncp } = rig;
  if (trouble === "refuses") refuse(rig, startsThread);
  else wire.onRequest = (request) => startsThread(request) && (wire.toChip(RESET), true);
  wire.toChip(RESET);
  await rig.world.clock.advance(MINUTES);
  await rig.finish(leave(ncp));
  expect(ncp.state).toBe("offline");
});

test("a write that fails as a chip with native USB resets is undone by a reset of our own", async () => {
  const rig = await Rig.start(simulatedWorld());
  onTestFinished(() => rig.close());
  const { wire, ncp } = rig;
  const before = await rig.finish(ncp.read(P.txPower));
  wire.isNativeUsb = true;
  strike(wire, 0, FAULTS["a reset that the request crosses"]);
  expect((await rig.outcomeOf(OPERATIONS.set!.run(rig))).status).toBe("rejected");
  await rig.world.clock.advance(MINUTES);
  expect(await rig.finish(ncp.read(P.txPower))).toBe(before);
});

test("a permit to join that runs out late in a recovery is closed all the same", async () => {
  const rig = await configuredRig();
  const { ncp, world } = rig;
  await rig.finish(rig.insecureTraffic.permitJoin(5, 1234, 17));
  ncp.restorers.push(() => sleep(world.clock, 6000));
  await rig.finish(reset(ncp));
  await world.clock.advance(1000);
  expect(await rig.finish(ncp.read(P.assistingPorts))).toEqual([]);
});

test("a group that the NCP will not give up stays the user's", async () => {
  const rig = await configuredRig();
  refuse(rig, ({ command }) => command === Command.remove);
  expect(await rig.outcomeOf(rig.tunnel.leaveGroup("ff05::1"))).toMatchObject({ reason: { code: "NcpRefused" } });
  expect(rig.tunnel.groups.list()).toContainEqual({ address: "ff05::1", origin: "user" });
});

test("firmware that ignores a reset is used as it is", async () => {
  const rig = await configuredRig();
  rig.wire.onRequest = ({ command }) => command === Command.reset;
  await rig.finish(leave(rig.ncp));
  expect(rig.ncp.state).toBe("offline");
});

test.each(["unplug", "mute"] as const)("the radio is back unaided after minutes of trouble: %s", async (trouble) => {
  const rig = await configuredRig();
  const before = await rig.finish(snapshotOf(rig.ncp));
  rig.wire[trouble](MINUTES);
  await rig.world.clock.advance(MINUTES - 1);
  expect(rig.ncp.state).toMatch(/^uninitialized/);
  await rig.world.clock.advance(10_000);
  expect(rig.ncp.state).toBe("associated");
  expect(await rig.finish(snapshotOf(rig.ncp))).toEqual(before);
});
