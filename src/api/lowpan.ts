import type { Cancel } from "../base/clock.js";
import { WpanError } from "../base/errors.js";
import { LOWPAN } from "./descriptions/lowpan.js";
import type { Dictionary } from "../dbus/describe.js";
import { ERROR_PREFIX } from "./names.js";
import { networkOptions } from "./records.js";
import { isErrorCode } from "./status.js";
import {
  identityOf,
  LOWPAN_ROLES,
  LOWPAN_STATES,
  type LowpanIdentity,
  type LowpanRole,
  type LowpanState,
  type ProvisioningParams,
} from "../thread/lowpan.js";
import type { NetworkOptions } from "../thread/network.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";
import { LowpanScanner } from "./scanner.js";

export { LOWPAN_ROLES, LOWPAN_STATES };
export type { LowpanIdentity, LowpanRole, LowpanScanner, LowpanState, ProvisioningParams };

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

function nameIn<Name extends string>(numbers: Record<Name, number>, number: number, otherwise: NoInfer<Name>): Name {
  return (Object.keys(numbers) as Name[]).find((name) => numbers[name] === number) ?? otherwise;
}

const stateOf = (number: number): LowpanState => nameIn(LOWPAN_STATES, number, "fault");
const roleOf = (number: number): LowpanRole => nameIn(LOWPAN_ROLES, number, "detached");

function paramsOf(dictionary: Dictionary): ProvisioningParams | undefined {
  const { networkKey, ...others } = networkOptions.read(dictionary);
  const identity = identityOf(others);
  return identity && networkKey ? { ...identity, networkKey } : identity;
}

/** The interface's life cycle, after Android Things' LowpanInterface. */
export class LowpanClient {
  readonly #channel: ApiChannel<typeof LOWPAN>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, LOWPAN);
  }

  /** What is left blank is chosen so that it does not clash with a network in range. */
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

  async getState(options?: CallOptions): Promise<LowpanState> {
    return stateOf(await this.#channel.get("State", options));
  }

  async getRole(options?: CallOptions): Promise<LowpanRole> {
    return roleOf(await this.#channel.get("Role", options));
  }

  isProvisioned(options?: CallOptions): Promise<boolean> {
    return this.#channel.get("Provisioned", options);
  }

  /** The credential takes root or the wpand group. */
  async getProvisioningParams(
    includeCredential: boolean = false,
    options?: CallOptions,
  ): Promise<ProvisioningParams | undefined> {
    return paramsOf(await this.#channel.call("GetProvisioningParams", { includeCredential }, options));
  }

  getName(options?: CallOptions): Promise<string> {
    return this.#channel.get("Name", options);
  }

  getSupportedNetworkTypes(options?: CallOptions): Promise<string[]> {
    return this.#channel.get("SupportedNetworkTypes", options);
  }

  /** All that is public, as of one moment. */
  async status(options?: CallOptions): Promise<LowpanStatus> {
    const all = await this.#channel.getAll(options);
    return {
      name: all.Name,
      supportedNetworkTypes: all.SupportedNetworkTypes,
      enabled: all.Enabled,
      state: stateOf(all.State),
      role: roleOf(all.Role),
      provisioned: all.Provisioned,
      identity: paramsOf(all.Identity),
    };
  }

  createScanner(): LowpanScanner {
    return new LowpanScanner(this.#channel);
  }

  /** Resolves with the function that unregisters it. */
  async registerCallback(callback: LowpanCallback): Promise<Cancel> {
    const subscriptions = await Promise.all([
      this.#channel.on("StateChanged", ({ state }) => callback.onStateChanged?.(stateOf(state))),
      this.#channel.on("IdentityChanged", ({ identity }) => callback.onIdentityChanged?.(paramsOf(identity))),
      this.#channel.onChanged(({ Role }) => Role !== undefined && callback.onRoleChanged?.(roleOf(Role))),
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
    await this.#channel.call(member, { parameters: networkOptions.write(network), wait: options?.wait }, options);
  }
}
