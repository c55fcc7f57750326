import type { Cancel } from "../base/clock.js";
import { hasCode } from "../base/errors.js";
import type { Finding } from "../base/findings.js";
import { maskOf } from "../thread/channels.js";
import { BROADCAST_PAN_ID } from "../thread/dataset.js";
import type { MeshMap } from "../thread/mesh-map.js";
import type { Beacon, CapturedFrame, DiscoverOptions, EnergyReading, NetworkOptions } from "../thread/network.js";
import type { Topology } from "../thread/topology.js";
import { AddressingClient } from "./addressing.js";
import { BorderRouterClient } from "./border-router.js";
import { ChannelManagerClient } from "./channel-manager.js";
import { type CallOptions, Channel, type Target } from "./channel.js";
import { CONTROL } from "./control.js";
import { DatasetsClient } from "./datasets.js";
import { DnsClient } from "./dns.js";
import { eventsOf, type WpanEvent } from "./events.js";
import { FeatureConfigClient } from "./feature-config.js";
import { LowpanClient } from "./lowpan.js";
import { MeshcopClient } from "./meshcop.js";
import * as records from "./records.js";
import { type Input, plain, toVariant, type Value } from "./values.js";

export interface ScanOptions extends CallOptions {
  /** All of the radio's channels by default. */
  channels?: number[];
}

/** One Thread interface. `call` reaches every member that has no method of its own here. */
export class WpanInterface extends Channel<typeof CONTROL> {
  readonly channelManager = new ChannelManagerClient(this.target);
  readonly dataset = new DatasetsClient(this.target);
  readonly meshcop = new MeshcopClient(this.target);
  readonly features = new FeatureConfigClient(this.target);
  readonly lowpan = new LowpanClient(this.target);
  readonly addressing = new AddressingClient(this.target);
  readonly dns = new DnsClient(this.target);
  readonly borderRouter = new BorderRouterClient(this.target);

  constructor(target: Target) {
    super(target, CONTROL);
  }

  /** Answers even while the NCP does not. */
  async status(options?: CallOptions): Promise<Record<string, Value>> {
    return plain(await this.call("Status", {}, options)) as Record<string, Value>;
  }

  async get(name: string, options?: CallOptions): Promise<Value> {
    return plain(await this.call("PropGet", { name }, options));
  }

  set(name: string, value: Input, options?: CallOptions): Promise<void> {
    return this.call("PropSet", { name, value: toVariant(value) }, options);
  }

  insert(name: string, item: Input, options?: CallOptions): Promise<void> {
    return this.call("PropInsert", { name, value: toVariant(item) }, options);
  }

  remove(name: string, item: Input, options?: CallOptions): Promise<void> {
    return this.call("PropRemove", { name, value: toVariant(item) }, options);
  }

  /** Resolves with the function that unsubscribes. */
  onPropertyChanged(listener: (name: string, value: Value) => void): Promise<Cancel> {
    return this.on("PropChanged", ({ name, value }) => listener(name, plain(value)));
  }

  /** Yields every property change and signal of every API, and goes on after a restart of the daemon. */
  events({ signal }: CallOptions = {}): AsyncGenerator<WpanEvent, void> {
    return eventsOf(this.target, signal);
  }

  /** The mesh as this node knows it. It sends nothing on the air. */
  topology(options?: CallOptions & { mesh?: false }): Promise<Topology>;
  /** With `mesh`, the other routers are asked for their links and children. That takes root or the wpand group. */
  topology(options: CallOptions & { mesh: true }): Promise<MeshMap>;
  topology(options?: CallOptions & { mesh?: boolean }): Promise<Topology> {
    return this.call(options?.mesh ? "MeshTopology" : "Topology", {}, options);
  }

  /** The state of the radio, the network and each service, as `wpanctl doctor` shows it. */
  health(options?: CallOptions): Promise<Finding[]> {
    return this.call("Health", {}, options);
  }

  form(network: NetworkOptions = {}, options?: CallOptions): Promise<void> {
    return this.call("Form", { options: records.networkOptions.write(network) }, options);
  }

  /** `needs-key` is the first half of a two-step join, which setting `Network:Key` completes. */
  async join(network: NetworkOptions, options?: CallOptions): Promise<"joined" | "needs-key"> {
    try {
      await this.call("Join", { options: records.networkOptions.write(network) }, options);
      return "joined";
    } catch (error) {
      if (hasCode(error, "NeedsKey")) return "needs-key";
      throw error;
    }
  }

  attach(options?: CallOptions): Promise<void> {
    return this.call("Attach", {}, options);
  }

  leave(options?: CallOptions): Promise<void> {
    return this.call("Leave", {}, options);
  }

  reset(options?: CallOptions): Promise<void> {
    return this.call("Reset", {}, options);
  }

  startJoiner(request: records.JoinerRequest, options?: CallOptions): Promise<void> {
    return this.call("JoinerStart", { options: records.joinerRequest.write(request) }, options);
  }

  attachJoiner(inBackground: boolean, options?: CallOptions): Promise<void> {
    return this.call("JoinerAttach", { options: records.joinerRequest.write({ inBackground }) }, options);
  }

  async *scan({ channels = [], signal }: ScanOptions = {}): AsyncGenerator<Beacon, void> {
    for await (const item of this.stream("NetScanStart", { channelMask: maskOf(channels) }, { signal }))
      yield records.beacon.read(item);
  }

  /** Like `scan`, but the answers carry network names. */
  async *discover(options: ScanOptions & DiscoverOptions = {}): AsyncGenerator<Beacon, void> {
    const { channels = [], joinersOnly = false, filterBySteering = false, panId = BROADCAST_PAN_ID } = options;
    const input = { channelMask: maskOf(channels), joinersOnly, filterBySteering, panId };
    for await (const item of this.stream("DiscoverScanStart", input, options)) yield records.beacon.read(item);
  }

  async *energyScan({ channels = [], signal }: ScanOptions = {}): AsyncGenerator<EnergyReading, void> {
    for await (const item of this.stream("EnergyScanStart", { channelMask: maskOf(channels) }, { signal }))
      yield records.energyReading.read(item);
  }

  /** Yields the radio's frames until the loop is left or the signal aborts. */
  async *capture(options: CallOptions & { onStart?: () => void } = {}): AsyncGenerator<CapturedFrame, void> {
    for await (const item of this.stream("Capture", {}, options)) {
      if (Object.keys(item).length === 0) options.onStart?.();
      else yield records.capturedFrame.read(item);
    }
  }
}
