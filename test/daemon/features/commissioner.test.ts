import { expect, onTestFinished, test } from "vitest";
import { WpanError } from "../../../src/base/errors.js";
import { CommissionerState } from "../../../src/daemon/features/commissioning/commissioner-term.js";
import { form } from "../../../src/daemon/ncp/form.js";
import { leave, reset } from "../../../src/daemon/ncp/lifecycle.js";
import { P } from "../../../src/radio/spinel/properties.js";
import { OURS } from "../../faults/operations.js";
import { Rig, simulatedWorld } from "../../faults/rig.js";

const [FIRST, SECOND] = [Buffer.alloc(8, 1), Buffer.alloc(8, 2)];

/** A leader that lets one joiner in for 600 s, and another for 60 s. */
async function commissioning() {
  const rig = await Rig.start(simulatedWorld());
  onTestFinished(() => rig.close());
  await rig.finish(form(rig.ncp, OURS));
  await rig.finish(rig.commissioner.start());
  await rig.finish(rig.commissioner.addJoiner(FIRST, 600, "F1RST1"));
  await rig.finish(rig.commissioner.addJoiner(SECOND, 60, "SEC0ND"));
  return rig;
}

async function afterReset(rig: Rig) {
  await rig.finish(reset(rig.ncp));
  await rig.world.clock.advance(2000);
  const [state, joiners] = await rig.finish(Promise.all([rig.ncp.read(P.commissionerState), rig.ncp.read(P.joiners)]));
  return { state, joiners };
}

test("after a reset each joiner has the time that it had left, and one whose time is up stays out", async () => {
  const rig = await commissioning();
  await rig.world.clock.advance(100_000);
  const { state, joiners } = await afterReset(rig);
  expect(state).toBe(CommissionerState.active);
  expect(joiners).toMatchObject([{ id: FIRST, pskd: "F1RST1" }]);
  expect(joiners[0]!.timeout).toBeLessThan(500_000);
  expect(joiners[0]!.timeout).toBeGreaterThan(490_000);
  expect(rig.log.lines.join("\n")).not.toContain("F1RST1");
});

test("a joiner that was removed stays out", async () => {
  const rig = await commissioning();
  await rig.finish(rig.commissioner.removeJoiner(FIRST, 0));
  expect((await afterReset(rig)).joiners).toMatchObject([{ id: SECOND }]);
});

test.for<[string, (rig: Rig) => Promise<void>]>([
  ["a stop", ({ commissioner }) => commissioner.stop()],
  ["a change of network", ({ ncp }) => leave(ncp).then(() => form(ncp, OURS))],
])("nothing returns after %s", async ([, end]) => {
  const rig = await commissioning();
  await rig.finish(end(rig));
  expect(await afterReset(rig)).toEqual({ state: CommissionerState.disabled, joiners: [] });
});

test("permit-join and a recovery leave the firmware's own port for joiners open", async () => {
  const rig = await commissioning();
  const { ncp, insecureTraffic } = rig;
  await rig.finish(ncp.run((session) => session.set(P.assistingPorts, [1000])));
  await rig.finish(insecureTraffic.permitJoin(5, 1234, 17));
  expect(await rig.finish(ncp.read(P.assistingPorts))).toEqual([1000, 1234]);
  await rig.world.clock.advance(6000);
  ncp.supervisor.recover(new WpanError("Canceled", "as at the daemon's start"));
  expect(await rig.finish(ncp.read(P.assistingPorts))).toEqual([1000]);
});
