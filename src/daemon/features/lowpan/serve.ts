import { isDeepStrictEqual } from "node:util";
import { LOWPAN } from "../../../api/descriptions/lowpan.js";
import type { Dictionary } from "../../../dbus/describe.js";
import { ERROR_PREFIX } from "../../../api/names.js";
import { beacon, energyReading, networkOptions, type RecordFormat } from "../../../api/records.js";
import type { Accepted } from "./lowpan.js";
import { scanEnergy, scanNetworks, type ScanRequest } from "./scanner.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { Context } from "../../properties/row.js";
import { LOWPAN_ROLES, LOWPAN_STATES } from "../../../thread/lowpan.js";
import { accessDenied } from "../../../dbus/access.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";
import { channelsIn } from "../../control/inputs.js";
import type { Handlers } from "../../../dbus/object.js";

const NETWORK_TYPES = ["thread"];
/** Of one reply. Anyone in range can answer a scan as often as they like. */
const MAX_SCAN_RESULTS = 1000;

async function answer(accepted: Accepted | Promise<Accepted>, wait: boolean = false): Promise<void> {
  const { done } = await accepted;
  if (wait) await done;
}

function scanning<T>(
  ncp: Ncp,
  scan: (ncp: Ncp, request: ScanRequest<T>) => Promise<void>,
  format: RecordFormat<T>,
): Handlers<typeof LOWPAN.methods>["Scan"] {
  return async ({ channelMask }, caller) => {
    const results: Dictionary[] = [];
    const onResult = (result: T): void => {
      const item = format.write(result);
      if (results.length < MAX_SCAN_RESULTS) results.push(item);
      caller.progress(item);
    };
    await scan(ncp, { channels: channelsIn(channelMask), signal: caller.whenGone(), onResult });
    return results;
  };
}

/** Makes a function that reports the value if it differs from the last time. */
function onNew<T>(read: () => T, report: (value: T, previous: T) => void): () => void {
  let last = read();
  return () => {
    const previous = last;
    last = read();
    if (!isDeepStrictEqual(last, previous)) report(last, previous);
  };
}

export function serveLowpan({ lowpan, ncp, power, tunnel }: Context): ServedApi {
  const state = (): number => LOWPAN_STATES[lowpan.state];
  const identity = (): Dictionary => networkOptions.write(lowpan.params(false) ?? {});
  return serveApi(LOWPAN, {
    methods: {
      Form: ({ parameters, wait }) => answer(lowpan.form(networkOptions.read(parameters)), wait),
      Join: ({ parameters, wait }) => answer(lowpan.join(networkOptions.read(parameters)), wait),
      Provision: ({ parameters, wait }) => answer(lowpan.provision(networkOptions.read(parameters)), wait),
      Leave: ({ wait }) => answer(lowpan.leave(), wait),
      Reset: ({ wait }) => answer(lowpan.reset(), wait),
      GetProvisioningParams({ includeCredential }, caller) {
        if (includeCredential && !caller.isPrivileged) throw accessDenied("reading the credential");
        return networkOptions.write(lowpan.params(includeCredential) ?? {});
      },
      Scan: scanning(ncp, scanNetworks, beacon),
      EnergyScan: scanning(ncp, scanEnergy, energyReading),
    },
    properties: {
      Name: { get: () => tunnel.name },
      SupportedNetworkTypes: { get: () => NETWORK_TYPES },
      Enabled: { get: () => ncp.options.enabled, set: (enabled) => power.setEnabled(enabled) },
      State: { get: state },
      Role: { get: () => LOWPAN_ROLES[lowpan.role] },
      Provisioned: { get: () => lowpan.params(false) !== undefined },
      Identity: { get: identity },
    },
    watch({ signal, changed }) {
      lowpan.changed.on(changed);
      lowpan.changed.on(onNew(identity, (value) => signal("IdentityChanged", { identity: value })));
      lowpan.changed.on(
        onNew(state, (value, previous) => {
          const { attaching, attached } = LOWPAN_STATES;
          // The node may attach before the recovery has ended, but Android's one way there leads through attaching.
          if (value === attached && previous !== attaching) signal("StateChanged", { state: attaching });
          signal("StateChanged", { state: value });
        }),
      );
      lowpan.provisionFailed.on(({ code, message }) =>
        signal("ProvisionException", { error: ERROR_PREFIX + code, message }),
      );
    },
  });
}
