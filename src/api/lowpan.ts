import type { Cancel } from "../base/clock.js";
import { isErrorCode, WpanError } from "../base/errors.js";
import { ERROR_PREFIX } from "../dbus/bus.js";
import { type Api, type Codec, converted, listOf } from "../dbus/describe.js";
import { maskOf } from "../thread/channels.js";
import {
  identityOf,
  LOWPAN_ROLES,
  LOWPAN_STATES,
  type LowpanIdentity,
  type LowpanRole,
  type LowpanState,
  type ProvisioningParams,
} from "../thread/lowpan.js";
import type { Beacon, EnergyReading, NetworkOptions } from "../thread/network.js";
import { ApiChannel, type CallOptions, type Channel, type Target } from "./channel.js";
import { beacon, energyReading, networkOptions, type RecordFormat } from "./records.js";

export interface OperationOptions extends CallOptions {
  /** Settle when the operation has ended, not when the daemon has accepted it. */
  wait?: boolean;
}

export interface LowpanStatus {
  name: string;
  supportedNetworkTypes: string[];
  enabled: boolean;
  state: LowpanState;
  role: LowpanRole;
  provisioned: boolean;
  identity: LowpanIdentity | undefined;
}

export interface LowpanCallback {
  onStateChanged?(state: LowpanState): void;
  onRoleChanged?(role: LowpanRole): void;
  onIdentityChanged?(identity: LowpanIdentity | undefined): void;
  /** A form, a join or a provision has failed after it was accepted. */
  onProvisionException?(error: WpanError): void;
}

/** Android's number for each name. */
function numbered<Name extends string>(numbers: Record<Name, number>, otherwise: NoInfer<Name>): Codec<Name> {
  const nameOf = (number: number): Name =>
    (Object.keys(numbers) as Name[]).find((name) => numbers[name] === number) ?? otherwise;
  return converted("u", (name) => numbers[name], nameOf);
}

const state = numbered(LOWPAN_STATES, "fault");
/** An empty dictionary stands for Android's null. */
const params = converted(
  networkOptions,
  (given: ProvisioningParams | undefined) => given ?? {},
  ({ networkKey, ...others }) => {
    const identity = identityOf(others);
    return identity && networkKey ? { ...identity, networkKey } : identity;
  },
);
/** The reply comes at once, or with `wait` when the operation has ended. */
const operation = { optional: { wait: "b" } } as const;
const provisioning = { in: { parameters: networkOptions }, ...operation } as const;
/** A mask of 0 asks for all channels. Each result is also sent as the call's progress. */
const scan = { in: { channelMask: "u" } } as const;

export const LOWPAN = {
  name: "org.wpantund.Lowpan1",
  methods: {
    Form: provisioning,
    Join: provisioning,
    Provision: provisioning,
    Leave: operation,
    Reset: operation,
    /** Asking for the credential takes a privileged caller. */
    GetProvisioningParams: { in: { includeCredential: "b" }, out: params, open: true },
    Scan: { ...scan, out: listOf(beacon) },
    EnergyScan: { ...scan, out: listOf(energyReading) },
  },
  signals: {
    StateChanged: { state },
    IdentityChanged: { identity: params },
    /** `error` is the name of a D-Bus error. */
    ProvisionException: { error: "s", message: "s" },
  },
  properties: {
    Name: { type: "s" },
    SupportedNetworkTypes: { type: "as" },
    Enabled: { type: "b", writable: true },
    State: { type: state },
    Role: { type: numbered(LOWPAN_ROLES, "detached") },
    Provisioned: { type: "b" },
    Identity: { type: params },
  },
} as const satisfies Api;

/** Each scanner has its own channels and results. Scans of different scanners run one at a time. */
export class LowpanScanner {
  /** Empty for all of the radio's channels. */
  channels: number[] = [];
  readonly #running = new Set<AbortController>();

  constructor(private readonly channel: Channel<typeof LOWPAN>) {}

  /** Yields each router that answers, with its network's name. */
  scan(options?: CallOptions): AsyncGenerator<Beacon, void> {
    return this.#run("Scan", beacon, options);
  }

  energyScan(options?: CallOptions): AsyncGenerator<EnergyReading, void> {
    return this.#run("EnergyScan", energyReading, options);
  }

  /** Ends this scanner's loops without an error. The radio is free after the channel that it is on. */
  stop(): void {
    for (const scan of this.#running) scan.abort(new WpanError("Canceled", "the scanner was stopped"));
  }

  async *#run<T>(
    member: "Scan" | "EnergyScan",
    format: RecordFormat<T>,
    options: CallOptions = {},
  ): AsyncGenerator<T, void> {
    const stopper = new AbortController();
    const signal = options.signal ? AbortSignal.any([options.signal, stopper.signal]) : stopper.signal;
    this.#running.add(stopper);
    try {
      for await (const item of this.channel.stream(member, { channelMask: maskOf(this.channels) }, { signal }))
        yield format.read(item);
    } catch (error) {
      if (!stopper.signal.aborted) throw error;
    } finally {
      this.#running.delete(stopper);
    }
  }
}

/** The interface's life cycle, after Android Things' LowpanInterface. */
export class LowpanClient {
  readonly #channel: ApiChannel<typeof LOWPAN>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, LOWPAN);
  }

  /** Fields that are left out are chosen so that they do not clash with a network in range. */
  form(network: NetworkOptions, options?: OperationOptions): Promise<void> {
    return this.#provision("Form", network, options);
  }

  /** Fails unless a node of the network is in range. */
  join(network: NetworkOptions, options?: OperationOptions): Promise<void> {
    return this.#provision("Join", network, options);
  }

  /** Like `join`, but needs no peer. It has ended once the network is stored, which may be before the node attaches. */
  provision(network: NetworkOptions, options?: OperationOptions): Promise<void> {
    return this.#provision("Provision", network, options);
  }

  leave(options?: OperationOptions): Promise<void> {
    return this.#channel.call("Leave", { wait: options?.wait }, options);
  }

  reset(options?: OperationOptions): Promise<void> {
    return this.#channel.call("Reset", { wait: options?.wait }, options);
  }

  setEnabled(enabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.set("Enabled", enabled, options);
  }

  isEnabled(options?: CallOptions): Promise<boolean> {
    return this.#channel.get("Enabled", options);
  }

  getState(options?: CallOptions): Promise<LowpanState> {
    return this.#channel.get("State", options);
  }

  getRole(options?: CallOptions): Promise<LowpanRole> {
    return this.#channel.get("Role", options);
  }

  isProvisioned(options?: CallOptions): Promise<boolean> {
    return this.#channel.get("Provisioned", options);
  }

  /** The credential takes root or the wpand group. */
  getProvisioningParams(
    includeCredential: boolean = false,
    options?: CallOptions,
  ): Promise<ProvisioningParams | undefined> {
    return this.#channel.call("GetProvisioningParams", { includeCredential }, options);
  }

  getName(options?: CallOptions): Promise<string> {
    return this.#channel.get("Name", options);
  }

  getSupportedNetworkTypes(options?: CallOptions): Promise<string[]> {
    return this.#channel.get("SupportedNetworkTypes", options);
  }

  /** All properties, read in one call. */
  async status(options?: CallOptions): Promise<LowpanStatus> {
    const all = await this.#channel.getAll(options);
    return {
      name: all.Name,
      supportedNetworkTypes: all.SupportedNetworkTypes,
      enabled: all.Enabled,
      state: all.State,
      role: all.Role,
      provisioned: all.Provisioned,
      identity: all.Identity,
    };
  }

  createScanner(): LowpanScanner {
    return new LowpanScanner(this.#channel);
  }

  /** Resolves with the function that unregisters it. */
  async registerCallback(callback: LowpanCallback): Promise<Cancel> {
    const subscriptions = await Promise.all([
      this.#channel.on("StateChanged", (signal) => callback.onStateChanged?.(signal.state)),
      this.#channel.on("IdentityChanged", ({ identity }) => callback.onIdentityChanged?.(identity)),
      this.#channel.onChanged(({ Role }) => Role !== undefined && callback.onRoleChanged?.(Role)),
      this.#channel.on("ProvisionException", ({ error, message }) => {
        const code = error.slice(ERROR_PREFIX.length);
        callback.onProvisionException?.(new WpanError(isErrorCode(code) ? code : "Failure", message));
      }),
    ]);
    return () => subscriptions.forEach((unsubscribe) => unsubscribe());
  }

  async #provision(
    member: "Form" | "Join" | "Provision",
    network: NetworkOptions,
    options?: OperationOptions,
  ): Promise<void> {
    await this.#channel.call(member, { parameters: network, wait: options?.wait }, options);
  }
}
