import { isDeepStrictEqual } from "node:util";
import { LOWPAN } from "../../../api/lowpan.js";
import { beacon, energyReading, type RecordFormat } from "../../../api/records.js";
import { accessDenied } from "../../../dbus/access.js";
import { ERROR_PREFIX } from "../../../dbus/bus.js";
import { type Caller, serveApi, type ServedApi } from "../../../dbus/serve.js";
import { channelsIn } from "../../../thread/channels.js";
import type { LowpanState, ProvisioningParams } from "../../../thread/lowpan.js";
import type { Core } from "../../core.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { Power } from "../power/power.js";
import type { Accepted, Lowpan } from "./lowpan.js";
import { scanEnergy, scanNetworks, type ScanRequest } from "./scanner.js";

const NETWORK_TYPES = ["thread"];
/** The most results in one reply, since anyone in range can answer a scan any number of times. */
const MAX_SCAN_RESULTS = 1000;

async function answer(accepted: Accepted | Promise<Accepted>, wait: boolean = false): Promise<void> {
  const { done } = await accepted;
  if (wait) await done;
}

function scanning<T>(
  ncp: Ncp,
  scan: (ncp: Ncp, request: ScanRequest<T>) => Promise<void>,
  format: RecordFormat<T>,
): (input: { channelMask: number }, caller: Caller) => Promise<T[]> {
  return async ({ channelMask }, caller) => {
    const results: T[] = [];
    const onResult = (result: T): void => {
      if (results.length < MAX_SCAN_RESULTS) results.push(result);
      caller.progress(format.write(result));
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

export function serveLowpan(lowpan: Lowpan, power: Power, { ncp, tunnel }: Core): ServedApi {
  const state = (): LowpanState => lowpan.state;
  const identity = (): ProvisioningParams | undefined => lowpan.params(false);
  return serveApi(LOWPAN, {
    methods: {
      Form: ({ parameters, wait }) => answer(lowpan.form(parameters), wait),
      Join: ({ parameters, wait }) => answer(lowpan.join(parameters), wait),
      Provision: ({ parameters, wait }) => answer(lowpan.provision(parameters), wait),
      Leave: ({ wait }) => answer(lowpan.leave(), wait),
      Reset: ({ wait }) => answer(lowpan.reset(), wait),
      GetProvisioningParams({ includeCredential }, caller) {
        if (includeCredential && !caller.isPrivileged) throw accessDenied("reading the credential");
        return lowpan.params(includeCredential);
      },
      Scan: scanning(ncp, scanNetworks, beacon),
      EnergyScan: scanning(ncp, scanEnergy, energyReading),
    },
    properties: {
      Name: { get: () => tunnel.name },
      SupportedNetworkTypes: { get: () => NETWORK_TYPES },
      Enabled: { get: () => ncp.options.enabled, set: (enabled) => power.setEnabled(enabled) },
      State: { get: state },
      Role: { get: () => lowpan.role },
      Provisioned: { get: () => lowpan.params(false) !== undefined },
      Identity: { get: identity },
    },
    watch({ signal, changed }) {
      lowpan.changed.on(changed);
      lowpan.changed.on(onNew(identity, (value) => signal("IdentityChanged", { identity: value })));
      lowpan.changed.on(
        onNew(state, (value, previous) => {
          // The node may attach before the recovery ends, but Android's state machine always passes through attaching.
          if (value === "attached" && previous !== "attaching") signal("StateChanged", { state: "attaching" });
          signal("StateChanged", { state: value });
        }),
      );
      lowpan.provisionFailed.on(({ code, message }) =>
        signal("ProvisionException", { error: ERROR_PREFIX + code, message }),
      );
    },
  });
}
