// This node's role as a backbone router, which joins the mesh to the other meshes of a Thread domain.
import { coalesce, until } from "../../../base/async.js";
import { record, text, upTo } from "../../../base/check.js";
import { invalid, onCode, WpanError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { Topic } from "../../../base/topic.js";
import { readLink } from "../../../linux/link-facts.js";
import { BackboneP } from "../../../radio/spinel/border-properties.js";
import { P } from "../../../radio/spinel/properties.js";
import {
  BACKBONE_STATES,
  type BackboneState,
  type BbrDataset,
  MAX_LIFETIME_SECONDS,
} from "../../../thread/addressing.js";
import type { Core } from "../../core.js";
import { setAndKeep } from "../../ncp/settings.js";
import type { Format, StateFile } from "../../ncp/state-file.js";
import type { LeaderData } from "../addressing/leader-data.js";
import { Listeners } from "./listeners.js";
import { MeshDuas } from "./mesh-duas.js";
import { backboneRouters } from "./primary.js";

const ELECTION_WAIT_MS = 20_000;
const MIN_MLR_TIMEOUT = 300;
const MAX_DELAY_MS = 0xffff * 1000;

interface Preferences {
  link: string;
  duaDelayMs: number;
}

function checkLinkName(name: string): string {
  if (!/^[!-~]{0,15}$/.test(name) || /[/:]/.test(name)) throw invalid(`${quoted(name)} is not an interface's name`);
  return name;
}

export function checkLanName(name: string, meshName: string): string {
  if (name === meshName) throw invalid(`${name} is the mesh; name the interface on the backbone link, such as eth0`);
  return checkLinkName(name);
}

const FORMAT: Format<Preferences> = {
  version: 1,
  initial: { link: "", duaDelayMs: 0 },
  check: record<Preferences>({ link: (value) => checkLinkName(text(value)), duaDelayMs: upTo(0xffffffff) }),
};

export class Backbone {
  /** The state or the link may have changed. */
  readonly changed = new Topic();
  readonly listeners: Listeners;
  readonly meshDuas: MeshDuas;
  state: BackboneState = "disabled";

  readonly #preferences: StateFile<Preferences>;
  #fixedLink: string | undefined;

  constructor(
    private readonly core: Core,
    private readonly leader: LeaderData,
  ) {
    const { client, store, supervisor } = core.ncp;
    this.#preferences = store.preferences("backbone", FORMAT);
    this.listeners = new Listeners(core, this);
    this.meshDuas = new MeshDuas(core, leader, this);
    core.ncp.follow(P.backboneState);
    for (const property of [P.backboneState, BackboneP.backboneStateChanged]) {
      client.observe(property, (state) => {
        this.state = BACKBONE_STATES[state] ?? "disabled";
        this.changed.emit();
      });
    }
    for (const topic of [leader.changed, supervisor.changed, this.#preferences.changed])
      topic.on(() => this.changed.emit());
    // Not all firmware announces the state, which changes only along with Network Data.
    const reread = coalesce(() =>
      core.ncp.inBackground(
        "read the backbone router's state",
        async (session) => void (await session.get(P.backboneState)),
      ),
    );
    leader.changed.on(() => this.state !== "disabled" && void reread());
  }

  /** The host's interface on the backbone link; empty for none. */
  get link(): string {
    return this.#fixedLink ?? this.#preferences.value.link;
  }

  get hasResigned(): boolean {
    const { settings } = this.core.ncp.store.wanted;
    const switches = [BackboneP.backboneEnabled.id, P.backboneState.id];
    return settings.findLast(({ property }) => switches.includes(property))?.value[0] === 0;
  }

  /** A border router's backbone is its LAN. */
  fixLink(name: string): void {
    this.#fixedLink = name;
  }

  get hasPrimary(): boolean {
    return backboneRouters(this.leader.data).length > 0;
  }

  requirePrimary(): void {
    if (!this.hasPrimary) throw new WpanError("InvalidState", "the network has no primary backbone router");
  }

  setLink(name: string): void {
    const link = checkLanName(name.trim(), this.core.tunnel.name);
    if (link !== (this.#fixedLink ?? link))
      throw new WpanError("InvalidState", `the backbone link is ${this.link}, the border router's LAN; change -B`);
    if (link !== "" && !readLink(link)) throw new WpanError("NotFound", `this host has no interface ${link}`);
    this.#preferences.update({ link });
  }

  /** Gives whether it has become the primary. It starts as a secondary, and stays one if there is a primary already. */
  async become(): Promise<boolean> {
    const { ncp } = this.core;
    const session = await ncp.ready();
    session.require(P.backboneState);
    this.leader.requireAttached();
    if (this.link === "")
      throw new WpanError(
        "InvalidState",
        'there is no backbone link; set BackboneInterface, as with "wpanctl address backbone link eth0"',
      );
    const facts = readLink(this.link);
    if (!facts?.isUp)
      throw new WpanError("InvalidState", `the backbone link ${this.link} is ${facts ? "down" : "missing"}`);
    await this.#enable(true);
    const own = await session.get(P.rloc16);
    const isDecided = (): boolean =>
      this.state === "primary" || backboneRouters(this.leader.data).some((other) => other !== own);
    const undecided = new WpanError("Timeout", "the leader has not answered");
    await until(this.changed, isDecided, session.signal, {
      clock: ncp.clock,
      ms: ELECTION_WAIT_MS,
      error: () => undecided,
    }).catch((error: unknown) => {
      // A timeout is no failure: the node is a secondary, and its state changes if the leader answers later.
      if (error !== undecided) throw error;
    });
    return this.state === "primary";
  }

  resign(): Promise<void> {
    return this.#enable(false);
  }

  async dataset(): Promise<BbrDataset> {
    const { delay, timeout } = await this.core.ncp.read(P.backboneConfig);
    const { duaDelayMs } = this.#preferences.value;
    return { duaReregistrationDelayMs: 1000 * delay, mlrTimeoutSec: timeout, duaDelayMs };
  }

  /** The firmware counts the delay in seconds, and has no setting for `duaDelayMs`, which is only stored. */
  async setDataset(dataset: BbrDataset): Promise<void> {
    const { duaReregistrationDelayMs: delayMs, mlrTimeoutSec: timeout, duaDelayMs } = dataset;
    const { ncp } = this.core;
    const delay = Math.ceil(delayMs / 1000);
    if (delayMs < 1 || delayMs > MAX_DELAY_MS)
      throw invalid(`the reregistration delay is from 1 to ${MAX_DELAY_MS} ms, not ${delayMs}`);
    if (timeout < MIN_MLR_TIMEOUT || timeout > MAX_LIFETIME_SECONDS)
      throw invalid(`the listener timeout is from ${MIN_MLR_TIMEOUT} to ${MAX_LIFETIME_SECONDS} s, not ${timeout}`);
    if (2 * delay >= timeout) throw invalid("the reregistration delay must be less than half the listener timeout");
    const { sequence } = await ncp.read(P.backboneConfig);
    const before = this.#preferences.value.duaDelayMs;
    this.#preferences.update({ duaDelayMs });
    try {
      await setAndKeep(ncp, P.backboneConfig, { delay, timeout, sequence }, "network");
    } catch (error) {
      this.#preferences.update({ duaDelayMs: before });
      throw error;
    }
  }

  async #enable(isEnabled: boolean): Promise<void> {
    const { ncp } = this.core;
    const onOlderFirmware = (): Promise<void> => setAndKeep(ncp, P.backboneState, Number(isEnabled), "network");
    await setAndKeep(ncp, BackboneP.backboneEnabled, isEnabled, "network").catch(
      onCode(["NotSupported"], onOlderFirmware),
    );
    await ncp.read(P.backboneState);
  }
}
