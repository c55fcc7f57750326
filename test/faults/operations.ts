// Every kind of operation, and the situation in which it does its work.
import { sleep } from "../../src/base/async.js";
import { scanNetworks } from "../../src/daemon/features/lowpan/scanner.js";
import { attachByFields } from "../../src/daemon/ncp/attach.js";
import { form } from "../../src/daemon/ncp/form.js";
import { completeJoin, join } from "../../src/daemon/ncp/join.js";
import { attach, leave, reset, stop } from "../../src/daemon/ncp/lifecycle.js";
import { setFields } from "../../src/daemon/ncp/presets.js";
import { discoverScan, energyScan, networkScan } from "../../src/daemon/ncp/scan.js";
import { forgetMacFilters, insertAndKeep, removeAndForget, setAndKeep } from "../../src/daemon/ncp/settings.js";
import { P } from "../../src/radio/spinel/properties.js";
import { encodeDataset } from "../../src/thread/dataset.js";
import { PrefixFlag } from "../../src/thread/network.js";
import { SLAAC } from "../support/addressing.js";
import { DATASET, datasetWith, NEW_KEY } from "../support/datasets.js";
import type { Rig } from "./rig.js";

const network = (networkName: string, channel: number) => ({
  networkName,
  channel,
  panId: channel,
  extendedPanId: Buffer.alloc(8, channel),
  networkKey: Buffer.alloc(16, channel),
});
export const [OURS, THEIRS] = [network("ours", 12), network("theirs", 20)];

const offer = (address: string, flags = 0) => ({ address, length: 64, stable: true, flags });
const service = (enterprise: number) => ({
  enterprise,
  serviceData: Buffer.of(1),
  stable: true,
  serverData: Buffer.of(2),
});
const neighbor = (byte: number) => Buffer.alloc(8, byte);
const allow = ({ ncp }: Rig, byte: number) =>
  insertAndKeep(ncp, P.allowlist, neighbor(byte), { extendedAddress: neighbor(byte), rssi: 127 });
const ignore = () => undefined;

export const SITUATIONS = {
  blank: () => Promise.resolve(),
  preset: ({ ncp }) => setFields(ncp, { ...THEIRS, networkName: undefined }),
  formed: ({ ncp }) => form(ncp, OURS),
  async stopped({ ncp }) {
    await form(ncp, OURS);
    await stop(ncp);
  },
  async configured(rig) {
    const { ncp, localData, tunnel } = rig;
    await form(ncp, OURS);
    await localData.addPrefix(offer("fd01::", SLAAC));
    await localData.addRoute(offer("fd02::"));
    await localData.addService(service(1));
    await tunnel.joinGroup("ff05::1");
    await setAndKeep(ncp, P.txPower, -3, "radio");
    await allow(rig, 1);
  },
} satisfies Record<string, (rig: Rig) => Promise<void>>;

export interface Operation {
  from: keyof typeof SITUATIONS;
  run(rig: Rig): Promise<unknown>;
  /** Another node must lead `THEIRS`. */
  needsPeer?: true;
  /** The NCP's word is final, so this may take effect although its reply never came. */
  mayComplete?: true;
  /** The NCP holds it for a while in RAM, and a reset drops it. */
  isFleeting?: true;
  /** It leaves a network stored and Thread stopped, which the next recovery starts. */
  leavesIdle?: true;
}

/** A capture that runs around some other work. */
async function capturing({ capture }: Rig, work: () => Promise<unknown>) {
  let done: Promise<unknown> = Promise.resolve();
  const start = () => void (done = work().finally(() => capture.endAll())).catch(ignore);
  await capture.listen(start, ignore, new AbortController().signal);
  await done;
}

const discover = ({ ncp }: Rig) => ncp.run((session) => discoverScan(ncp, session, [20], ignore));

export const OPERATIONS: Record<string, Operation> = {
  form: { from: "blank", run: ({ ncp }) => form(ncp, OURS) },
  "form over a stored network": { from: "stopped", run: ({ ncp }) => form(ncp, network("other", 13)) },
  join: {
    from: "stopped",
    needsPeer: true,
    run: ({ ncp }) => join(ncp, { ...THEIRS, panId: undefined, nodeType: "end-device" }),
  },
  "join in two steps": {
    from: "blank",
    needsPeer: true,
    async run({ ncp }) {
      await join(ncp, { ...THEIRS, networkKey: undefined });
      // A join that still waits for its key is given up.
      await completeJoin(ncp, THEIRS.networkKey).catch(async (error: unknown) => {
        if (ncp.facts.joining === "needs-key") await reset(ncp);
        throw error;
      });
    },
  },
  provision: { from: "blank", run: async ({ lowpan }) => (await lowpan.provision(OURS)).done },
  joiner: {
    from: "stopped",
    leavesIdle: true,
    run: ({ joiner }) => joiner.start({ pskd: "J01NME", details: [], inBackground: false }),
  },
  "let a joiner in": {
    from: "formed",
    run: ({ commissioner }) =>
      commissioner
        .start()
        .then(() => commissioner.addJoiner("any", 60, "J01NME"))
        .finally(() => commissioner.stop()),
  },
  "permit joining": { from: "formed", run: ({ insecureTraffic }) => insecureTraffic.permitJoin(5, 1234, 17) },
  leave: { from: "configured", mayComplete: true, run: ({ ncp }) => leave(ncp) },
  reset: {
    from: "configured",
    mayComplete: true,
    run({ ncp }) {
      forgetMacFilters(ncp);
      return reset(ncp);
    },
  },
  attach: { from: "stopped", run: ({ ncp }) => attach(ncp) },
  "attach on single fields": { from: "preset", needsPeer: true, run: ({ ncp }) => attachByFields(ncp) },
  stop: { from: "configured", run: ({ ncp }) => stop(ncp) },
  "disable and enable": {
    from: "configured",
    run: ({ power }) => power.setEnabled(false).then(() => power.setEnabled(true)),
  },
  scan: {
    from: "formed",
    needsPeer: true,
    run: ({ ncp }) => ncp.run((session) => networkScan(ncp, session, [20], ignore)),
  },
  "energy scan": { from: "blank", run: ({ ncp }) => ncp.run((session) => energyScan(ncp, session, [20], ignore)) },
  discover: { from: "stopped", run: discover },
  "scan by channel": {
    from: "blank",
    run: ({ ncp }) => scanNetworks(ncp, { channels: [11, 20], signal: new AbortController().signal, onResult: ignore }),
  },
  capture: { from: "blank", run: (rig) => capturing(rig, () => sleep(rig.world.clock, 100)) },
  "discover during a capture": { from: "blank", run: (rig) => capturing(rig, () => discover(rig)) },
  read: { from: "formed", run: ({ ncp }) => Promise.all([ncp.read(P.txPower), ncp.read(P.rloc16)]) },
  set: { from: "formed", run: ({ ncp }) => setAndKeep(ncp, P.txPower, -26, "radio") },
  "set again": { from: "configured", run: ({ ncp }) => setAndKeep(ncp, P.txPower, 2, "radio") },
  insert: { from: "configured", run: (rig) => allow(rig, 2) },
  remove: { from: "configured", run: ({ ncp }) => removeAndForget(ncp, P.allowlist, neighbor(1)) },
  "preset a field": { from: "blank", run: ({ ncp }) => setFields(ncp, { channel: 22 }) },
  "change a stored field": { from: "stopped", run: ({ ncp }) => setFields(ncp, { channel: 23 }) },
  "add a prefix": { from: "formed", run: ({ localData }) => localData.addPrefix(offer("fd03::", SLAAC)) },
  "change a prefix": {
    from: "configured",
    run: ({ localData }) => localData.addPrefix(offer("fd01::", PrefixFlag.onMesh)),
  },
  "remove a prefix": { from: "configured", run: ({ localData }) => localData.removePrefix(offer("fd01::")) },
  "turn a prefix into a route": { from: "configured", run: ({ localData }) => localData.addRoute(offer("fd01::")) },
  "remove a route": { from: "configured", run: ({ localData }) => localData.removeRoute(offer("fd02::")) },
  "add a service": { from: "formed", run: ({ localData }) => localData.addService(service(2)) },
  "remove a service": { from: "configured", run: ({ localData }) => localData.removeService(service(1)) },
  "join a group": { from: "formed", run: ({ tunnel }) => tunnel.joinGroup("ff05::2") },
  "leave a group": { from: "configured", run: ({ tunnel }) => tunnel.leaveGroup("ff05::1") },
  "configure a gateway": {
    from: "formed",
    run: ({ addressing }) => addressing.offers.configureGateway({ ...offer("fd04::77", SLAAC), length: 128 }),
  },
  "request an address": {
    from: "configured",
    run: ({ addressing }) => addressing.requestSlaac({ address: "fd01::77", length: 128 }),
  },
  "move to another dataset": { from: "configured", run: (rig) => rig.network.moveTo(DATASET, { start: false }) },
  "start across resets": { from: "stopped", run: (rig) => rig.network.start() },
  "stop across resets": { from: "configured", run: (rig) => rig.network.stop() },
  "timed energy scan": { from: "formed", run: (rig) => rig.network.listEnergy(300) },
  "import a dataset": {
    from: "stopped",
    leavesIdle: true,
    run: ({ datasets }) => datasets.setActive(DATASET),
  },
  "import a first dataset": { from: "blank", leavesIdle: true, run: ({ datasets }) => datasets.setActive(DATASET) },
  "change the dataset's fields": {
    from: "stopped",
    run: ({ datasets }) => datasets.changeActive(() => encodeDataset({ channel: 24 })),
  },
  "propose a pending dataset": {
    from: "formed",
    mayComplete: true,
    isFleeting: true,
    run: ({ datasets }) =>
      datasets.propose(() => encodeDataset({ channel: 24, delay: 30_000 }), { mayReplace: false, withinMs: 9000 }),
  },
  "move to a new key": {
    from: "formed",
    mayComplete: true,
    isFleeting: true,
    // After a leave, it only stores the dataset.
    leavesIdle: true,
    run: ({ datasets }) => datasets.attachAllNodesTo(datasetWith({ networkKey: NEW_KEY })),
  },
  "change the channel": {
    from: "formed",
    mayComplete: true,
    isFleeting: true,
    run: ({ channels }) => channels.requestChange(25),
  },
  "map the mesh": { from: "formed", run: (rig) => rig.topology({ mesh: true }) },
  "select channels by itself": { from: "formed", run: ({ channels }) => channels.autoSelect.setEnabled(true) },
  "set the selection's threshold": { from: "formed", run: ({ channels }) => channels.autoSelect.setThreshold(100) },
};
