import { hasCode, invalid, messageOf, toWpanError, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { Role } from "../../../radio/spinel/constants.js";
import { decodeDataset } from "../../../thread/dataset.js";
import { identityOf, type LowpanRole, type LowpanState, type ProvisioningParams } from "../../../thread/lowpan.js";
import type { NetworkOptions } from "../../../thread/network.js";
import type { Core } from "../../core.js";
import { OLDEST_TIMESTAMP } from "../../ncp/attach.js";
import { form, formingType, startOrJoin } from "../../ncp/form.js";
import { discover, join } from "../../ncp/join.js";
import { leave, requireNoNetworkInUse, reset, startThread } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { completeDataset } from "../../ncp/new-dataset.js";
import { usableChannels } from "../../ncp/presets.js";
import {
  acceptNetwork,
  canRoute,
  nodeTypeSettings,
  provision,
  replacingNetwork,
  requestedFields,
  requireUnassociated,
} from "../../ncp/provisioning.js";
import { isAttached } from "../../ncp/state.js";

/** An operation that has passed its checks and goes on by itself. Nobody has to wait for `done`. */
export interface Accepted {
  readonly done: Promise<unknown>;
}

function requireExistingNetwork({ networkKey, networkName, panId, extendedPanId }: NetworkOptions): void {
  if (!networkKey) throw invalid("there is no credential; give the network key");
  if (networkName === undefined && panId === undefined && !extendedPanId)
    throw invalid("no network is named; give its name, its PAN ID or its extended PAN ID");
}

/** Stores the network and starts Thread, whether or not a peer is in range. A router that finds no parent leads. */
function provisionNetwork(ncp: Ncp, options: NetworkOptions): Promise<void> {
  return ncp.run(async (session) => {
    requireUnassociated(ncp);
    const { nodeType = canRoute(ncp) ? "router" : "end-device", channels, keyIndex } = options;
    const canLead = nodeType === "router";
    const settings = nodeTypeSettings(ncp, nodeType);
    const asked = requestedFields(ncp, options);
    await replacingNetwork(ncp, session, async () => {
      const identity =
        identityOf(asked) ??
        (await discover(ncp, session, asked, channels).catch((error: unknown) => {
          // A node that cannot lead must find a peer: on a random channel and PAN ID it would wait for ever.
          if (!canLead || !hasCode(error, "NoPeer")) throw error;
        }));
      const given = { ...asked, ...identity };
      if (canLead) {
        const complete = await completeDataset(ncp, session, given, { channels, survey: true });
        const dataset = { ...complete, activeTimestamp: OLDEST_TIMESTAMP };
        await startOrJoin(ncp, session, { given, dataset, settings, keyIndex });
      } else {
        await provision(ncp, session, given, settings, keyIndex);
        await startThread(session);
      }
      await acceptNetwork(ncp, session, settings);
    });
  });
}

/** The interface's life cycle, as Android Things' LowpanInterface has it. */
export class Lowpan {
  /** The state, the role or the identity may have changed. */
  readonly changed = new Topic();
  /** An accepted form, join or provision has failed. */
  readonly provisionFailed = new Topic<WpanError>();
  readonly #ncp: Ncp;
  #isProvisioning = false;

  constructor({ ncp }: Core) {
    this.#ncp = ncp;
    for (const source of [ncp.changed, ncp.store.changed]) source.on(() => this.changed.emit());
  }

  /** A leader counts as attached even with no peer, since that is where forming ends. */
  get state(): LowpanState {
    const { phase, role, joining } = this.#ncp.facts;
    if (!this.#ncp.options.enabled) return "disabled";
    if (phase === "fault") return "fault";
    if (this.#isProvisioning || joining !== "no") return "attaching";
    if (phase !== "ready" || role === Role.disabled) return "offline";
    return isAttached(role) ? "attached" : "attaching";
  }

  get role(): LowpanRole {
    const { role } = this.#ncp.facts;
    if (this.state !== "attached") return "detached";
    if (role === Role.child) return "end-device";
    return role === Role.leader ? "leader" : "router";
  }

  /** From the stored copy of the dataset, so that it is known while the NCP is away. */
  params(withCredential: boolean): ProvisioningParams | undefined {
    const { networkKey, ...others } = decodeDataset(this.#ncp.store.wanted.dataset);
    const identity = networkKey && identityOf(others);
    return identity && withCredential ? { ...identity, networkKey } : identity;
  }

  async form(network: NetworkOptions): Promise<Accepted> {
    const options = { ...network, nodeType: formingType(network), survey: true };
    return this.#provision("form", options, form);
  }

  async join(network: NetworkOptions): Promise<Accepted> {
    requireExistingNetwork(network);
    return this.#provision("join", network, join);
  }

  async provision(network: NetworkOptions): Promise<Accepted> {
    requireExistingNetwork(network);
    return this.#provision("provision", network, provisionNetwork);
  }

  async leave(): Promise<Accepted> {
    await this.#whenUsable();
    const hasNothingToLeave = this.state === "offline" && !this.params(false);
    return this.#accept("leave", hasNothingToLeave ? Promise.resolve() : this.#leave());
  }

  reset(): Accepted {
    this.#ncp.requireEnabled();
    return this.#accept("reset", reset(this.#ncp));
  }

  async #whenUsable(): Promise<void> {
    const ncp = this.#ncp;
    ncp.requireEnabled();
    if (this.state === "fault")
      throw new WpanError("InvalidState", `the interface has a fault: ${ncp.supervisor.problem?.message ?? ""}`);
    await ncp.ready();
  }

  /** Throws for whatever can be checked beforehand. Failures that depend on other nodes go to `provisionFailed`. */
  async #provision(
    what: string,
    network: NetworkOptions,
    operation: (ncp: Ncp, network: NetworkOptions) => Promise<unknown>,
  ): Promise<Accepted> {
    const ncp = this.#ncp;
    await this.#whenUsable();
    requestedFields(ncp, network);
    usableChannels(ncp, network.channels);
    if (network.nodeType) nodeTypeSettings(ncp, network.nodeType);
    if (this.#isProvisioning || ncp.facts.joining === "under-way")
      throw new WpanError("Busy", "a form, a join or a provision is under way; wait for it, or leave");
    (operation === form ? requireNoNetworkInUse : requireUnassociated)(ncp);
    this.#setProvisioning(true);
    const done = operation(ncp, network).finally(() => this.#setProvisioning(false));
    done.catch((error: unknown) => this.provisionFailed.emit(toWpanError(error)));
    return this.#accept(what, done);
  }

  #setProvisioning(isProvisioning: boolean): void {
    this.#isProvisioning = isProvisioning;
    this.changed.emit();
  }

  /** Repeats until no provisioning is left, since one that was queued behind a scan would undo the leave. */
  async #leave(): Promise<void> {
    do await leave(this.#ncp);
    while (this.#isProvisioning);
  }

  #accept(what: string, done: Promise<unknown>): Accepted {
    done.catch((error: unknown) => this.#ncp.log.warn(`cannot ${what}: ${messageOf(error)}`));
    return { done };
  }
}
