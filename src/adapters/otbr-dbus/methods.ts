// The methods of io.openthread.BorderRouter.
import { invalid } from "../../base/errors.js";
import type { Daemon } from "../../daemon/daemon.js";
import { ANY_PROTOCOL } from "../../daemon/features/commissioning/insecure-traffic.js";
import { type InputOf, listOf, type Methods, structOf, type ValueOf } from "../../dbus/describe.js";
import type { Variant } from "../../dbus/message.js";
import type { Caller, Handlers } from "../../dbus/serve.js";
import { channelsOf } from "../../thread/channels.js";
import { BROADCAST_PAN_ID, encodeDataset } from "../../thread/dataset.js";
import { borderRouterOf } from "./border-router.js";
import { eightBytes, int8, onMeshPrefix, prefix, route } from "./values.js";

/** Clients give up after 25 s, and should get our reason first. */
const REPLY_WITHIN_MS = 24_000;
const NONE = Buffer.alloc(0);

const SCAN_RESULT = structOf(eightBytes, "s", eightBytes, "ay", "q", "q", "y", "n", "y", "y", "b", "b");

export const METHODS = {
  Scan: { out: listOf(SCAN_RESULT) },
  EnergyScan: { in: { scanduration: "u" }, out: listOf(structOf("y", int8)) },
  Attach: {
    optional: { networkkey: "ay", panid: "q", networkname: "s", extpanid: eightBytes, pskc: "ay", channel_mask: "u" },
  },
  Detach: {},
  SetThreadEnabled: { in: { enable: "b" } },
  Join: { in: { dataset: "ay" } },
  LeaveNetwork: {},
  Reset: {},
  FactoryReset: {},
  AttachAllNodesTo: { in: { dataset: "ay" }, out: "x" },
  ScheduleMigration: { in: { dataset: "ay", delay_ms: "u" } },
  JoinerStart: {
    in: {
      pskd: "s",
      provision_url: "s",
      vendor_name: "s",
      vendor_model: "s",
      vendor_sw_version: "s",
      vendor_data: "s",
    },
  },
  JoinerStop: {},
  PermitUnsecureJoin: { in: { port: "q", timeout: "u" } },
  AddOnMeshPrefix: { in: { prefix: onMeshPrefix } },
  RemoveOnMeshPrefix: { in: { prefix } },
  AddExternalRoute: { in: { prefix: route } },
  RemoveExternalRoute: { in: { prefix } },
  SetBorderAgentEnabled: { in: { enable: "b" } },
  UpdateVendorMeshCopTxtEntries: { in: { update: listOf(structOf("s", "ay")) } },
  ActivateEphemeralKeyMode: { in: { lifetime: "u" }, out: "s" },
  DeactivateEphemeralKeyMode: { in: { retain_active_session: "b" } },
  SetNat64Enabled: { in: { enable: "b" } },
  SetHostPowerState: { in: { state: "y" } },
  GetProperties: { in: { properties: "as" }, out: listOf("v"), open: true },
} as const satisfies Methods;

/** With arguments it makes a network. An empty value, or one of all ones, has that field chosen. */
function formOrStart({ network }: Daemon, input: InputOf<typeof METHODS.Attach>): Promise<void> {
  const { networkkey, panid, networkname, extpanid, pskc, channel_mask: mask } = input;
  if (!networkkey) return network.start();
  if (mask === undefined) throw invalid("Attach takes no arguments, or all six");
  const channels = channelsOf(mask);
  if (channels.length === 0) throw invalid("the channel mask is empty");
  return network.form({
    networkKey: networkkey.length > 0 ? networkkey : undefined,
    panId: panid === BROADCAST_PAN_ID ? undefined : panid,
    networkName: networkname === "" ? undefined : networkname,
    extendedPanId: extpanid?.every((byte) => byte === 0xff) ? undefined : extpanid,
    pskc: pskc?.length ? pskc : undefined,
    ...(channels.length === 1 ? { channel: channels[0] } : { channels }),
  });
}

export function handlersOf(
  daemon: Daemon,
  readProperties: (names: string[], caller: Caller) => Promise<Variant[]>,
): Handlers<typeof METHODS> {
  const { network, datasets, joiner, meshcop, lowpan, clock } = daemon;
  const { offers } = daemon.addressing;
  const attaching = async (start: Promise<void>): Promise<void> => {
    const deadline = clock.now() + REPLY_WITHIN_MS;
    await start;
    await network.untilAttached(Math.max(0, deadline - clock.now()));
  };
  return {
    // As in ot-br-posix, the fields that only a discovery fills are empty.
    Scan: async () =>
      (await network.listNetworks()).map((heard): ValueOf<typeof SCAN_RESULT> => {
        const { extendedAddress, networkName, panId, channel, rssi, lqi } = heard;
        const extendedPanId = heard.extendedPanId.length === 8 ? heard.extendedPanId : Buffer.alloc(8);
        return [extendedAddress, networkName, extendedPanId, NONE, panId, 0, channel, rssi, lqi, 0, false, false];
      }),
    EnergyScan: async ({ scanduration }) =>
      (await network.listEnergy(scanduration)).map(({ channel, rssi }): [number, number] => [channel, rssi]),

    Attach: (input) => attaching(formOrStart(daemon, input)),
    Detach: () => network.stop(),
    async SetThreadEnabled({ enable }) {
      if (!enable) await network.stop();
      // Clients enable Thread before they give it a network.
      else if (lowpan.params(false)) await network.start();
    },
    Join: ({ dataset }) => attaching(network.moveTo(dataset, { start: true })),
    LeaveNetwork: () => network.leave(),
    Reset: () => lowpan.reset().done,
    // Leaving erases the firmware's settings and resets it.
    FactoryReset: () => network.leave(),
    AttachAllNodesTo: async ({ dataset }) => BigInt(await datasets.attachAllNodesTo(dataset)),
    ScheduleMigration: ({ dataset, delay_ms: delay }) =>
      datasets.propose(() => encodeDataset({ delay }, dataset), { mayReplace: true, withinMs: REPLY_WITHIN_MS }),

    async JoinerStart({ pskd, provision_url, vendor_name, vendor_model, vendor_sw_version, vendor_data }) {
      const details = [provision_url, vendor_name, vendor_model, vendor_sw_version, vendor_data];
      await joiner.start({ pskd, details, inBackground: false });
      await network.start();
    },
    JoinerStop: () => joiner.stop(),
    PermitUnsecureJoin: ({ port, timeout }) => daemon.insecureTraffic.permitJoin(timeout, port, ANY_PROTOCOL),

    AddOnMeshPrefix: (input) => offers.configureGateway(input.prefix),
    RemoveOnMeshPrefix: (input) => offers.withdraw("prefixes", input.prefix),
    AddExternalRoute: (input) => offers.configureRoute(input.prefix),
    RemoveExternalRoute: (input) => offers.withdraw("routes", input.prefix),

    SetBorderAgentEnabled: ({ enable }) => meshcop.setBorderAgentEnabled(enable),
    UpdateVendorMeshCopTxtEntries: ({ update }) =>
      meshcop.updateTxtEntries(update.map(([key, value]) => ({ key, value }))),
    ActivateEphemeralKeyMode: async ({ lifetime }) => (await meshcop.ephemeralKey.start({ lifetimeMs: lifetime })).key,
    DeactivateEphemeralKeyMode: (input) => meshcop.ephemeralKey.stop(input.retain_active_session),
    SetNat64Enabled({ enable }) {
      if (enable) borderRouterOf(daemon);
      return daemon.featureConfig.update({ nat64Enabled: enable });
    },
    SetHostPowerState: ({ state }) => daemon.power.setHostPower(state),
    GetProperties: ({ properties }, caller) => readProperties(properties, caller),
  };
}
